//! Handing the list to pallet-session.

use crate::{Config, Members, Pallet, SessionBlocks};
use alloc::vec::Vec;
use frame_system::pallet_prelude::BlockNumberFor;
use sp_runtime::SaturatedConversion;

impl<T: Config> Pallet<T> {
    pub(crate) fn has_keys(who: &T::AccountId) -> bool {
        pallet_session::NextKeys::<T>::contains_key(who)
    }

    /// The members that have not purged their keys.
    fn ready() -> Vec<T::AccountId> {
        Members::<T>::get().into_iter().map(|(who, _)| who).filter(Self::has_keys).collect()
    }
}

impl<T: Config> pallet_session::ShouldEndSession<BlockNumberFor<T>> for Pallet<T> {
    /// A session goes on rather than queue an empty set, which would end the chain, or
    /// make a change that finality would never hear of.
    fn should_end_session(now: BlockNumberFor<T>) -> bool {
        now.saturated_into::<u32>().is_multiple_of(SessionBlocks::<T>::get())
            && !Self::is_finality_busy()
            && !Self::ready().is_empty()
    }
}

impl<T: Config> pallet_session::SessionManager<T::AccountId> for Pallet<T> {
    /// An unchanged list is not handed over, since that would restart GRANDPA's voter. But a member
    /// that was reported and has stayed needs a new set, in which it answers for its votes again.
    fn new_session(_: u32) -> Option<Vec<T::AccountId>> {
        let (ready, set) = (Self::ready(), pallet_grandpa::CurrentSetId::<T>::get());
        let unchanged = ready == pallet_session::Validators::<T>::get()
            && ready.iter().all(|who| Self::answers_for(who, set));
        (!unchanged).then_some(ready)
    }

    fn new_session_genesis(_: u32) -> Option<Vec<T::AccountId>> {
        let ready = Self::ready();
        assert!(
            ready.len() == Members::<T>::get().len(),
            "validators: a member has no session keys"
        );
        Some(ready)
    }

    fn end_session(_: u32) {}

    fn start_session(_: u32) {}
}
