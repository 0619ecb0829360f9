//! Booking credit, and spending it.

use crate::{Config, Credits, Error, Event, Owed, Pallet, Totals};
use frame_support::{
    ensure,
    traits::{
        fungible::Mutate,
        tokens::{Fortitude::Polite, Precision::Exact, Preservation::Preserve},
        Get,
    },
};
use sp_runtime::{AccountId32, DispatchResult};
use tenure_lease::{
    earnings::{Earned, Role},
    Balance, COLLUSION_BOUND,
};
use tenure_support::checked;

impl<T: Config> Pallet<T> {
    pub(crate) fn add_credit(who: &AccountId32, more: Balance) -> DispatchResult {
        if more > 0 {
            Credits::<T>::insert(who, checked(Credits::<T>::get(who).checked_add(more))?);
        }
        Ok(())
    }

    pub(crate) fn book(provider: &AccountId32, burned: Balance, minted: Balance) -> DispatchResult {
        let economy = T::Economy::get();
        let credit = checked(economy.worth(minted))?;
        Self::add_credit(provider, credit)?;
        Totals::<T>::try_mutate(|books| {
            books.burned = checked(books.burned.checked_add(burned))?;
            books.credited = checked(books.credited.checked_add(credit))?;
            Role::ALL.into_iter().try_for_each(|role| {
                checked(books.fill(role, checked(Earned::pooled(role, burned, credit, &economy))?))
            })
        })
    }

    pub(crate) fn do_redeem(who: AccountId32, xe: Balance, min_xusd: Balance) -> DispatchResult {
        let xusd = T::Economy::get().worth(xe).ok_or(Error::<T>::NotEnoughCredit)?;
        ensure!(xusd > 0, Error::<T>::TooLittle);
        ensure!(xusd >= min_xusd, Error::<T>::BelowMinimum);
        match Credits::<T>::get(&who).checked_sub(xusd).ok_or(Error::<T>::NotEnoughCredit)? {
            0 => Credits::<T>::remove(&who),
            left => Credits::<T>::insert(&who, left),
        }
        T::Native::burn_from(&who, xe, Preserve, Exact, Polite)
            .map_err(|_| Error::<T>::NotEnoughXe)?;
        T::Stable::mint_into(&who, xusd).map_err(|_| Error::<T>::TooLittle)?;
        let mut books = Totals::<T>::get();
        books.redeemed = checked(books.redeemed.checked_add(xusd))?;
        Totals::<T>::put(books);
        Self::deposit_event(Event::Redeemed { who, xe, xusd });
        Ok(())
    }

    /// Checks that all credit and all pooled XE is somewhere, and that credit is within its bound.
    pub fn do_try_state() -> DispatchResult {
        let books = Totals::<T>::get();
        let credits = Credits::<T>::iter_values().map(|credit| Earned { xe: 0, credit });
        let mut places = (credits.chain(Owed::<T>::iter_values())).chain([
            books.validators,
            books.timekeepers,
            books.sentinels,
        ]);
        let spent = Earned { xe: books.collected, credit: books.redeemed };
        let found = checked(places.try_fold(spent, Earned::checked_add))?;
        ensure!(found.xe == books.pooled, "the pools' XE does not add up");
        ensure!(found.credit == books.credited, "the credits do not add up");
        ensure!(
            books.credited.saturating_mul(100) <= books.burned.saturating_mul(COLLUSION_BOUND),
            "the credits are above the collusion bound"
        );
        Ok(())
    }
}
