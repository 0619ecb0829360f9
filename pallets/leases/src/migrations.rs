//! Bringing older storage up to date.

use crate::{Config, Pallet, StrictFrom};
#[cfg(feature = "try-runtime")]
use alloc::vec::Vec;
use frame_support::{
    migrations::VersionedMigration, pallet_prelude::*, traits::UncheckedOnRuntimeUpgrade,
};
use tenure_support::block_number;

/// Lets the leases that exist keep the rules that they were made under.
pub type ToVersion2<T> =
    VersionedMigration<1, 2, SpareLeases<T>, Pallet<T>, <T as frame_system::Config>::DbWeight>;

/// The work of [`ToVersion2`].
pub struct SpareLeases<T>(PhantomData<T>);

impl<T: Config> UncheckedOnRuntimeUpgrade for SpareLeases<T> {
    fn on_runtime_upgrade() -> Weight {
        // The number is still that of the old runtime's last block.
        StrictFrom::<T>::put(block_number::<T>().saturating_add(1));
        T::DbWeight::get().reads_writes(1, 1)
    }

    #[cfg(feature = "try-runtime")]
    fn post_upgrade(_: Vec<u8>) -> Result<(), sp_runtime::TryRuntimeError> {
        use tenure_support::Leases;
        let strict = crate::Leases::<T>::iter_values().any(|lease| Pallet::<T>::is_strict(&lease));
        ensure!(!strict, "a lease has come under rules that it was not made under");
        Ok(())
    }
}
