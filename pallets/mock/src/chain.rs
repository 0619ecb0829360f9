//! Running a mock runtime.

use crate::{clock::IsTest, now, FakeClock};
use frame_support::{
    traits::{OnFinalize, OnInitialize},
    weights::Weight,
};
use frame_system::{pallet_prelude::BlockNumberFor, Pallet as System};
use sp_externalities::{Extension, ExternalitiesExt};
use sp_runtime::{BuildStorage, DispatchResult};
use tenure_attestation::{Nanos, SECOND};
use tenure_support::block_number;

/// A mock runtime. [`crate::runtime!`] implements it.
pub trait Chain: frame_system::Config {
    /// Whose hooks run.
    type Pallets: OnInitialize<BlockNumberFor<Self>> + OnFinalize<BlockNumberFor<Self>>;

    /// What must hold after every block and every test.
    fn invariants() -> DispatchResult;

    /// Runs `test` before the first block.
    fn at_genesis(genesis: impl BuildStorage, test: impl FnOnce()) {
        let storage = genesis.build_storage().expect("the genesis is valid");
        // As changes to an empty state, which are read much faster than an unoptimised trie.
        sp_io::TestExternalities::default().execute_with(|| {
            storage.top.iter().for_each(|(key, value)| sp_io::storage::set(key, value));
            IsTest::set(&true);
            test();
            assert_eq!(Self::invariants(), Ok(()));
        })
    }

    /// Runs `test` in block 1.
    fn run(genesis: impl BuildStorage, test: impl FnOnce()) {
        Self::at_genesis(genesis, || {
            Self::blocks(1);
            test()
        })
    }

    /// The current block's number.
    fn number() -> u32 {
        block_number::<Self>()
    }

    /// Begins the next block at `time`, and returns what its hooks weighed.
    fn jump_to(time: Nanos) -> Weight {
        let next = BlockNumberFor::<Self>::from(Self::number() + 1);
        if Self::number() > 0 {
            Self::Pallets::on_finalize(System::<Self>::block_number());
        }
        FakeClock::<Self>::end_block(time);
        System::<Self>::set_block_number(next);
        let weight = Self::Pallets::on_initialize(next);
        assert_eq!(Self::invariants(), Ok(()));
        weight
    }

    /// Makes `count` blocks, a second apart.
    fn blocks(count: u32) {
        for _ in 0..count {
            Self::jump_to(now() + SECOND);
        }
    }

    /// Makes blocks until block `number` has begun.
    fn run_to(number: u32) {
        Self::blocks(number.checked_sub(Self::number()).expect("that block is still to come"));
    }

    /// Asserts that `event` has been emitted since genesis.
    #[track_caller]
    fn emitted(event: impl Into<Self::RuntimeEvent>) {
        System::<Self>::assert_has_event(event.into());
    }

    /// Asserts that `event` is the newest.
    #[track_caller]
    fn last_event(event: impl Into<Self::RuntimeEvent>) {
        System::<Self>::assert_last_event(event.into());
    }
}

/// Gives the running test a service of the node's, such as a keystore.
pub fn extend(extension: impl Extension) {
    sp_externalities::with_externalities(|mut state| state.register_extension(extension))
        .expect("a test is running")
        .expect("the service is new");
}
