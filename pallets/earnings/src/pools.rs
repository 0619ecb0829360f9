//! Filling the pools, sharing them out and collecting from them.

use crate::{Config, Error, Event, Owed, Pallet, Totals, WeightInfo, Work};
use frame_support::{
    ensure,
    storage::with_storage_layer,
    traits::{fungible::Mutate, Get},
    weights::Weight,
};
use sp_runtime::{AccountId32, DispatchResult};
use tenure_lease::{
    earnings::{Earned, Role},
    Balance, MICRO,
};
use tenure_support::{block_number, checked, Earnings};

impl<T: Config> Pallet<T> {
    /// Adds the validators' half of a fee that has been burned. It brings no credit, since no XUSD
    /// was burned for it.
    pub fn note_fee(fee: Balance) {
        let mut books = Totals::<T>::get();
        if books.fill(Role::Validator, Earned { xe: fee / 2, credit: 0 }).is_some() {
            Totals::<T>::put(books);
        }
    }

    /// Credits the author, and shares out the pool whose turn it is, if any.
    pub(crate) fn begin_block() -> Weight {
        Self::note_work(Role::Validator, T::Author::get().as_slice(), MICRO);
        let period = T::Period::get().max(Role::ALL.len() as u32);
        let turn = block_number::<T>().checked_rem(period).unwrap_or(0);
        let Some(role) = Role::ALL.get(turn as usize) else { return T::WeightInfo::note_block() };
        // A pool that could not be shared out stays whole.
        let _ = with_storage_layer(|| Self::share_out(*role));
        T::WeightInfo::share_out()
    }

    /// Points fade rather than end, since a lease is paid for some time after the work on it.
    fn share_out(role: Role) -> DispatchResult {
        let (mut books, mut workers) = (Totals::<T>::get(), Work::<T>::get(role));
        let pool = *books.pool(role);
        if pool.xe == 0 {
            return Ok(());
        }
        let all = workers.iter().try_fold(0u128, |sum, (_, points)| sum.checked_add(*points));
        for (who, points) in workers.iter_mut() {
            let part = checked(pool.part(*points, checked(all)?))?;
            if part.xe > 0 {
                *books.pool(role) = checked(books.pool(role).checked_sub(part))?;
                Owed::<T>::insert(&*who, checked(Owed::<T>::get(&*who).checked_add(part))?);
            }
            *points /= 2;
        }
        workers.retain(|(_, points)| *points > 0);
        Work::<T>::insert(role, workers);
        Totals::<T>::put(books);
        Ok(())
    }

    pub(crate) fn do_collect(who: AccountId32) -> DispatchResult {
        let Earned { xe, credit } = Owed::<T>::take(&who);
        ensure!(xe > 0, Error::<T>::NothingOwed);
        T::Native::mint_into(&who, xe).map_err(|_| Error::<T>::TooLittle)?;
        Self::add_credit(&who, credit)?;
        let mut books = Totals::<T>::get();
        books.collected = checked(books.collected.checked_add(xe))?;
        Totals::<T>::put(books);
        Self::deposit_event(Event::Collected { who, xe, credit });
        Ok(())
    }
}

impl<T: Config> Earnings for Pallet<T> {
    fn note_payout(provider: &AccountId32, burned: Balance, minted: Balance) -> DispatchResult {
        Self::book(provider, burned, minted)
    }

    fn note_work(role: Role, workers: &[AccountId32], points: u128) {
        if points == 0 || workers.is_empty() {
            return;
        }
        Work::<T>::mutate(role, |all| {
            for who in workers {
                if let Some((_, sum)) = all.iter_mut().find(|(one, _)| one == who) {
                    *sum = sum.saturating_add(points);
                } else if let Err(newcomer) = all.try_push((who.clone(), points)) {
                    // A role has fewer members than this, so the least is one that has left it.
                    if let Some(least) = all.iter_mut().min_by_key(|(_, points)| *points) {
                        *least = newcomer;
                    }
                }
            }
        })
    }
}
