//! Passing each session on to GRANDPA, and remembering its recent sets of voters.

use crate::{AnswersFrom, Barred, Config, Members, Pallet, VoterSets};
use alloc::vec::Vec;
use frame_support::{pallet_prelude::*, traits::OneSessionHandler};
use pallet_grandpa::{CurrentSetId, Pallet as Grandpa};
use sp_consensus_grandpa::{AuthorityId, SetId};
use sp_runtime::SaturatedConversion;
use tenure_clock::MAX_VALIDATORS;
use tenure_support::{block_number, Clock};

/// A double vote can be reported until this many sets have followed its own.
pub const KEPT_SETS: SetId = 64;

/// One set of GRANDPA's voters.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct VoterSet<AccountId> {
    pub voters: BoundedVec<(AuthorityId, AccountId), ConstU32<MAX_VALIDATORS>>,
    /// The block that must be final for the set to take over. A forced set waits for none.
    pub waits_for: Option<u32>,
}

impl<AccountId> VoterSet<AccountId> {
    /// Whose `key` was.
    pub fn owner(self, key: &AuthorityId) -> Option<AccountId> {
        self.voters.into_iter().find(|(voter, _)| voter == key).map(|(_, who)| who)
    }
}

impl<T: Config> Pallet<T> {
    /// GRANDPA takes no change while one is pending, and no forced one soon after the last.
    pub(crate) fn is_finality_busy() -> bool {
        let now = frame_system::Pallet::<T>::block_number();
        Grandpa::<T>::pending_change().is_some()
            || (Grandpa::<T>::stalled().is_some() && Grandpa::<T>::next_forced() > Some(now))
    }

    /// Whether a double vote of `who` in a set is still to be dealt with.
    pub(crate) fn answers_for(who: &T::AccountId, set: SetId) -> bool {
        AnswersFrom::<T>::get(who).is_none_or(|first| first <= set)
    }

    pub(crate) fn remember_voters(
        voters: Vec<(AuthorityId, T::AccountId)>,
        waits_for: Option<u32>,
    ) {
        let (id, voters) = (CurrentSetId::<T>::get(), BoundedVec::truncate_from(voters));
        VoterSets::<T>::insert(id, VoterSet { voters, waits_for });
        if let Some(forgotten) = id.checked_sub(KEPT_SETS) {
            VoterSets::<T>::remove(forgotten);
        }
    }

    /// A forced change makes nodes drop the sets that still waited, and number on from the one in
    /// force. The runtime must too: votes name that number, and a warp sync reads it from here.
    fn drop_waiting_sets(finalized: u32) {
        let reported = T::Clock::block(block_number::<T>().saturating_sub(1));
        let finalized = finalized.max(reported.map_or(0, |block| block.finalized));
        let mut id = CurrentSetId::<T>::get();
        while VoterSets::<T>::get(id).is_some_and(|set| set.waits_for > Some(finalized)) {
            VoterSets::<T>::remove(id);
            id = id.saturating_sub(1);
        }
        CurrentSetId::<T>::put(id);
    }

    /// Checks that the newest set can be reported on, and that nobody is both a member and barred.
    pub fn do_try_state() -> DispatchResult {
        ensure!(VoterSets::<T>::contains_key(CurrentSetId::<T>::get()), "the voters are unknown");
        ensure!(
            VoterSets::<T>::iter_keys().count() as SetId <= KEPT_SETS,
            "too many sets are kept"
        );
        let barred = Barred::<T>::get();
        ensure!(
            Members::<T>::get().iter().all(|(who, _)| !barred.contains(who)),
            "a member is barred"
        );
        Ok(())
    }
}

impl<T: Config> sp_runtime::BoundToRuntimeAppPublic for Pallet<T> {
    type Public = AuthorityId;
}

fn owners<AccountId: Clone>(keys: &[(&AccountId, AuthorityId)]) -> Vec<(AuthorityId, AccountId)> {
    keys.iter().map(|(who, key)| (key.clone(), (*who).clone())).collect()
}

impl<T: Config> OneSessionHandler<T::AccountId> for Pallet<T> {
    type Key = AuthorityId;

    fn on_genesis_session<'a, I>(validators: I)
    where
        I: 'a + Iterator<Item = (&'a T::AccountId, AuthorityId)>,
    {
        let validators: Vec<_> = validators.collect();
        Self::remember_voters(owners(&validators), None);
        Grandpa::<T>::on_genesis_session(validators.into_iter());
    }

    fn on_new_session<'a, I>(changed: bool, validators: I, queued: I)
    where
        I: 'a + Iterator<Item = (&'a T::AccountId, AuthorityId)>,
    {
        let (validators, queued): (Vec<_>, Vec<_>) = (validators.collect(), queued.collect());
        let stays =
            |who: &T::AccountId| validators.iter().chain(&queued).any(|(one, _)| *one == who);
        Barred::<T>::mutate(|barred| barred.retain(stays));

        let stalled = Grandpa::<T>::stalled();
        if let Some((_, finalized)) = stalled {
            Self::drop_waiting_sets(finalized.saturated_into());
        }
        let (before, voters) = (CurrentSetId::<T>::get(), owners(&validators));
        Grandpa::<T>::on_new_session(changed, validators.into_iter(), queued.into_iter());
        if CurrentSetId::<T>::get() != before {
            Self::remember_voters(voters, stalled.is_none().then(block_number::<T>));
        }
    }

    fn on_disabled(index: u32) {
        Grandpa::<T>::on_disabled(index)
    }
}
