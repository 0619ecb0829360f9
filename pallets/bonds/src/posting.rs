//! Posting a bond, and taking it back.

use crate::{Bonds, Config, Error, Event, HoldReason, Pallet, Parameters};
use frame_support::{
    ensure,
    traits::{fungible::MutateHold, Contains},
};
use sp_runtime::{AccountId32, DispatchResult};
use tenure_attestation::seconds;
use tenure_lease::{
    bonds::{Bond, Bonder},
    Balance, MICRO,
};
use tenure_support::{checked, holds, Clock};

/// A bond is its own deposit for the storage that it takes.
const LEAST: Balance = MICRO;

impl<T: Config> Pallet<T> {
    pub(crate) fn store(role: Bonder, who: &AccountId32, bond: Bond) {
        match bond.total() {
            0 => Bonds::<T>::remove(role, who),
            _ => Bonds::<T>::insert(role, who, bond),
        }
    }

    pub(crate) fn do_bond(who: AccountId32, role: Bonder, amount: Balance) -> DispatchResult {
        let (mut bond, reason) = (Bonds::<T>::get(role, &who), HoldReason::Bond.into());
        bond.active = bond.active.checked_add(amount).ok_or(Error::<T>::CannotPay)?;
        ensure!(amount > 0 && bond.active >= LEAST, Error::<T>::TooLittle);
        let held = match role {
            Bonder::Provider => T::Stable::hold(&reason, &who, amount),
            Bonder::Validator => T::Native::hold(&reason, &who, amount),
        };
        held.map_err(|_| Error::<T>::CannotPay)?;
        Self::store(role, &who, bond);
        Self::deposit_event(Event::Bonded { who, role, amount });
        Ok(())
    }

    pub(crate) fn do_unbond(who: AccountId32, role: Bonder, amount: Balance) -> DispatchResult {
        let (bond, params) = (Bonds::<T>::get(role, &who), Parameters::<T>::get());
        let active = bond.active.checked_sub(amount).ok_or(Error::<T>::NotBonded)?;
        ensure!(amount > 0 && !(1..LEAST).contains(&active), Error::<T>::TooLittle);
        let in_office = role == Bonder::Validator && T::Validators::contains(&who);
        ensure!(!in_office || active >= params.validator_bond.into(), Error::<T>::InOffice);
        let leaving = checked(bond.leaving.checked_add(amount))?;
        let free_at = T::Clock::now().saturating_add(seconds(params.unbond_secs)).max(bond.free_at);
        Self::store(role, &who, Bond { active, leaving, free_at });
        Self::deposit_event(Event::Unbonded { who, role, amount, free_at });
        Ok(())
    }

    pub(crate) fn do_withdraw(who: AccountId32, role: Bonder) -> DispatchResult {
        let (bond, reason) = (Bonds::<T>::get(role, &who), HoldReason::Bond.into());
        let amount = bond.leaving;
        ensure!(amount > 0, Error::<T>::NothingLeaving);
        ensure!(bond.free_at <= T::Clock::now(), Error::<T>::TooEarly);
        match role {
            Bonder::Provider => holds::release::<T::Stable>(&reason, &who, amount)?,
            Bonder::Validator => holds::release::<T::Native>(&reason, &who, amount)?,
        }
        Self::store(role, &who, Bond { active: bond.active, ..Bond::default() });
        Self::deposit_event(Event::Withdrawn { who, role, amount });
        Ok(())
    }

    /// Checks that what is held is what is bonded.
    pub fn do_try_state() -> DispatchResult {
        let bonds = |role| Bonds::<T>::iter_prefix(role).map(|(who, bond)| (who, bond.total()));
        holds::check::<T, T::Stable>(HoldReason::Bond.into(), bonds(Bonder::Provider))?;
        holds::check::<T, T::Native>(HoldReason::Bond.into(), bonds(Bonder::Validator))
    }
}
