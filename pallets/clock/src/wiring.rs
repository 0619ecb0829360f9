//! Following pallet-session's validator set.

use crate::{Authors, AuthorsSince, Config, FinalityReports, Pallet};
use alloc::{vec, vec::Vec};
use frame_support::{traits::OneSessionHandler, BoundedVec};
use tenure_clock::AuthorId;

impl<T: Config> Pallet<T> {
    fn install(authors: Vec<AuthorId>) {
        FinalityReports::<T>::put(BoundedVec::truncate_from(vec![0; authors.len()]));
        AuthorsSince::<T>::put(tenure_support::block_number::<T>());
        Authors::<T>::put(BoundedVec::truncate_from(authors));
    }
}

impl<T: Config> sp_runtime::BoundToRuntimeAppPublic for Pallet<T> {
    type Public = AuthorId;
}

impl<T: Config> OneSessionHandler<T::AccountId> for Pallet<T> {
    type Key = AuthorId;

    fn on_genesis_session<'a, I>(validators: I)
    where
        I: 'a + Iterator<Item = (&'a T::AccountId, AuthorId)>,
    {
        Self::install(validators.map(|(_, key)| key).collect());
    }

    fn on_new_session<'a, I>(_changed: bool, validators: I, _queued: I)
    where
        I: 'a + Iterator<Item = (&'a T::AccountId, AuthorId)>,
    {
        let authors: Vec<_> = validators.map(|(_, key)| key).collect();
        if authors != Authors::<T>::get().into_inner() {
            Self::install(authors);
        }
    }

    fn on_disabled(_: u32) {}
}
