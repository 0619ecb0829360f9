//! Losing a bond.

use crate::{Bonds, Config, Event, HoldReason, Pallet, Parameters};
use sp_runtime::{
    helpers_128bit::multiply_by_rational_with_rounding, AccountId32, DispatchResult, Rounding,
};
use tenure_lease::{bonds::Bonder, Balance};
use tenure_support::{checked, holds};

impl<T: Config> tenure_support::Bonds for Pallet<T> {
    /// As much again is burned, or a provider could skip its wait by convicting itself.
    fn pay_bounties(provider: &AccountId32, bounties: &[(AccountId32, Balance)]) -> DispatchResult {
        let (role, reason) = (Bonder::Provider, HoldReason::Bond.into());
        let mut bond = Bonds::<T>::get(role, provider);
        let asked = bounties.iter().fold(0, |sum: Balance, (_, one)| sum.saturating_add(*one));
        let amount = asked.saturating_mul(2).min(bond.total());
        if amount == 0 {
            return Ok(());
        }
        let (mut left, mut paid) = (amount, 0 as Balance);
        for (who, bounty) in bounties {
            let part =
                multiply_by_rational_with_rounding(*bounty, amount / 2, asked, Rounding::Down);
            let part = checked(part)?;
            left = checked(left.checked_sub(part))?;
            paid = paid.saturating_add(holds::pay::<T::Stable>(&reason, provider, who, part)?);
        }
        holds::burn::<T::Stable>(&reason, provider, left)?;
        // What renters see goes first.
        bond.leaving = checked(bond.leaving.checked_sub(amount.saturating_sub(bond.active)))?;
        bond.active = bond.active.saturating_sub(amount);
        Self::store(role, provider, bond);
        Self::deposit_event(Event::Slashed { who: provider.clone(), role, amount, paid });
        Ok(())
    }

    fn may_validate(who: &AccountId32) -> bool {
        Bonds::<T>::get(Bonder::Validator, who).active
            >= Parameters::<T>::get().validator_bond.into()
    }

    fn burn(validator: &AccountId32) -> DispatchResult {
        let (role, who) = (Bonder::Validator, validator.clone());
        let amount = Bonds::<T>::take(role, validator).total();
        if amount > 0 {
            holds::burn::<T::Native>(&HoldReason::Bond.into(), validator, amount)?;
            Self::deposit_event(Event::Slashed { who, role, amount, paid: 0 });
        }
        Ok(())
    }
}
