//! What an upgrade to this runtime does to a chain's storage.
//!
//! A released migration stays in its list, since a chain may skip versions.

use crate::*;
use frame_support::{
    migrations::ForceUnstuckOnFailedMigration, parameter_types, traits::ConstU32, weights::Weight,
};

/// Migrations of bounded storage, which run at the start of the first block.
pub type InOneBlock = (
    pallet_validators::migrations::ToVersion2<Runtime>,
    pallet_leases::migrations::ToVersion2<Runtime>,
);

/// Migrations of unbounded storage, each a `SteppedMigration`. Blocks hold no transactions until
/// they are done, but the pallets' hooks run on, and must cope with storage that is half migrated.
#[cfg(not(all(test, feature = "try-runtime")))]
type OverBlocks = ();
#[cfg(all(test, feature = "try-runtime"))]
type OverBlocks = tests::Widen;

#[cfg(all(test, feature = "try-runtime"))]
mod tests;

parameter_types! {
    /// What the agendas leave of a block, with room to spare.
    pub StepWeight: Weight = config::BlockWeights::get().max_block / 2;
}

impl pallet_migrations::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type Migrations = OverBlocks;
    type CursorMaxLen = ConstU32<1_024>;
    type IdentifierMaxLen = ConstU32<256>;
    type MigrationStatusHandler = ();
    // A frozen chain would take neither the council's repair nor a provider's answer.
    type FailedMigrationHandler = ForceUnstuckOnFailedMigration;
    type MaxServiceWeight = StepWeight;
    type WeightInfo = pallet_migrations::weights::SubstrateWeight<Self>;
}

#[cfg(feature = "try-runtime")]
pub use rehearsal::*;

#[cfg(feature = "try-runtime")]
mod rehearsal {
    use super::*;
    use frame_support::{
        ensure,
        migrations::MultiStepMigrator,
        traits::{BeforeAllRuntimeMigrations, OnRuntimeUpgrade, UpgradeCheckSelect},
    };
    use sp_runtime::TryRuntimeError;

    /// Far within the day that a provider has to answer a challenge.
    const MAX_STEPS: u32 = 1_000;

    /// An upgrade that would succeed.
    #[derive(Debug)]
    pub struct Rehearsal {
        /// The `spec_version` that the state had.
        pub from: u32,
        /// The block that the state is of.
        pub block: u32,
        /// What the first block spends on migrations.
        pub weight: Weight,
        /// How many blocks would hold no transactions.
        pub steps: u32,
    }

    /// Upgrades the state of the current externalities, with every check before and after.
    /// The SDK panics if a migration over blocks fails, or fails its checks.
    pub fn rehearse() -> Result<Rehearsal, TryRuntimeError> {
        let last = frame_system::LastRuntimeUpgrade::<Runtime>::get();
        let last = last.filter(|last| last.spec_name == VERSION.spec_name);
        let from = last.ok_or("this is not the state of a Tenure chain")?.spec_version.0;
        ensure!(from <= VERSION.spec_version, "the chain's runtime is newer than this one");

        let block = System::block_number();
        let weight = AllPalletsWithSystem::before_all_runtime_migrations()
            .saturating_add(<(InOneBlock, AllPalletsWithSystem)>::try_on_runtime_upgrade(true)?);
        ensure!(weight.all_lte(StepWeight::get()), "the migrations do not fit in one block");
        let mut steps = 0;
        while Migrations::ongoing() {
            ensure!(steps < MAX_STEPS, "a migration takes more than 1,000 blocks");
            steps += 1;
            System::initialize(
                &block.saturating_add(steps),
                &System::parent_hash(),
                &<_>::default(),
            );
            Migrations::step();
        }
        // Only now must all of the state decode. This also shows that a second run does no harm.
        Executive::try_runtime_upgrade(UpgradeCheckSelect::All)?;
        Ok(Rehearsal { from, block, weight, steps })
    }
}
