//! Bringing older storage up to date.

use crate::{Config, Pallet};
use alloc::vec::Vec;
use frame_support::{
    migrations::VersionedMigration, pallet_prelude::*, traits::UncheckedOnRuntimeUpgrade,
};
use sp_consensus_grandpa::AuthorityId;
#[cfg(feature = "try-runtime")]
use sp_runtime::TryRuntimeError;

/// Records the voters in office, so that their double votes can be reported.
pub type ToVersion2<T> =
    VersionedMigration<1, 2, RecordVoters<T>, Pallet<T>, <T as frame_system::Config>::DbWeight>;

/// The work of [`ToVersion2`].
pub struct RecordVoters<T>(PhantomData<T>);

/// The keys of the newest set, which are in the order of the session's validators.
fn newest_keys<T: Config>() -> Vec<AuthorityId> {
    let pending = pallet_grandpa::PendingChange::<T>::get().map(|change| change.next_authorities);
    let keys = pending.unwrap_or_else(pallet_grandpa::Authorities::<T>::get);
    keys.into_iter().map(|(key, _)| key).collect()
}

impl<T: Config> UncheckedOnRuntimeUpgrade for RecordVoters<T> {
    fn on_runtime_upgrade() -> Weight {
        let voters = newest_keys::<T>().into_iter().zip(pallet_session::Validators::<T>::get());
        Pallet::<T>::remember_voters(voters.collect(), None);
        T::DbWeight::get().reads_writes(4, 2)
    }

    #[cfg(feature = "try-runtime")]
    fn pre_upgrade() -> Result<Vec<u8>, TryRuntimeError> {
        let serving = pallet_session::Validators::<T>::get();
        ensure!(newest_keys::<T>().len() == serving.len(), "the voters are not the validators");
        Ok(serving.encode())
    }

    #[cfg(feature = "try-runtime")]
    fn post_upgrade(serving: Vec<u8>) -> Result<(), TryRuntimeError> {
        let set = crate::VoterSets::<T>::get(pallet_grandpa::CurrentSetId::<T>::get());
        let voters = set.ok_or("the voters were not recorded")?.voters;
        let owners: Vec<_> = voters.into_iter().map(|(_, who)| who).collect();
        ensure!(owners.encode() == serving, "a validator is missing from the voters");
        Ok(())
    }
}
