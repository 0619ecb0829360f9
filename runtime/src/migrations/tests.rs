//! The runtime with a migration of a map that no one block could get through.

use super::*;
use alloc::vec::Vec;
use frame_support::{
    ensure,
    migrations::{MultiStepMigrator, SteppedMigration, SteppedMigrationError},
    storage_alias,
    weights::WeightMeter,
    Identity,
};
use sp_runtime::{traits::Header as _, ExtrinsicInclusionMode, TryRuntimeError};

/// Nine of them fit in a block.
const ENTRIES: u32 = 25;

#[storage_alias(verbatim)]
type Old = StorageMap<Sample, Identity, u32, u32>;
#[storage_alias(verbatim)]
type New = StorageMap<Sample, Identity, u32, u64>;

/// Values that make the migration go wrong.
const FAILS: u32 = u32::MAX;
const IS_LOST: u32 = u32::MAX - 1;
const NEVER_ENDS: u32 = u32::MAX - 2;

/// Moves each entry from `Old` to `New`.
pub struct Widen;

impl SteppedMigration for Widen {
    type Cursor = ();
    type Identifier = [u8; 5];

    fn id() -> [u8; 5] {
        *b"widen"
    }

    fn step(_: Option<()>, meter: &mut WeightMeter) -> Result<Option<()>, SteppedMigrationError> {
        while meter.try_consume(StepWeight::get() / 10).is_ok() {
            match Old::drain().next() {
                None => return Ok(None),
                Some((_, FAILS)) => return Err(SteppedMigrationError::Failed),
                Some((_, IS_LOST)) => {}
                Some((key, NEVER_ENDS)) => Old::insert(key, NEVER_ENDS),
                Some((key, value)) => New::insert(key, u64::from(value)),
            }
        }
        Ok(Some(()))
    }

    fn pre_upgrade() -> Result<Vec<u8>, TryRuntimeError> {
        Ok(Old::iter().count().to_le_bytes().into())
    }

    fn post_upgrade(count: Vec<u8>) -> Result<(), TryRuntimeError> {
        ensure!(New::iter().count().to_le_bytes()[..] == count, "an entry was lost");
        Ok(())
    }
}

/// Runs `test` on an older version's chain with this many entries.
fn with_entries(count: u32, test: impl FnOnce()) {
    let genesis = presets::storage("dev", serde_json::json!({})).unwrap();
    sp_io::TestExternalities::from(genesis).execute_with(|| {
        frame_system::LastRuntimeUpgrade::<Runtime>::mutate(|last| {
            last.as_mut().unwrap().spec_version = 2.into()
        });
        (0..count).for_each(|key| Old::insert(key, 7 * key));
        test()
    })
}

#[test]
fn a_long_migration_takes_several_blocks_without_transactions() {
    with_entries(ENTRIES, || {
        let mut moved = Vec::new();
        for number in 1.. {
            let (zero, parent) = (<_>::default(), System::parent_hash());
            let header = Header::new(number, zero, zero, parent, <_>::default());
            if Executive::initialize_block(&header) == ExtrinsicInclusionMode::AllExtrinsics {
                break;
            }
            Executive::inherents_applied();
            assert!(System::block_weight().total().all_lte(config::BlockWeights::get().max_block));
            moved.push(New::iter().count());
        }
        assert_eq!(moved, [9, 18, 25]);
        assert!(!Migrations::ongoing());
        assert!((0..ENTRIES).all(|key| New::get(key) == Some(7 * u64::from(key))));
    })
}

#[test]
fn a_rehearsal_counts_those_blocks() {
    with_entries(ENTRIES, || {
        assert_eq!(rehearse().unwrap().steps, 3);
        assert_eq!((Old::iter().count(), New::iter().count()), (0, ENTRIES as usize));
    })
}

#[test]
fn a_rehearsal_refuses_a_migration_that_takes_too_long() {
    with_entries(0, || {
        Old::insert(0, NEVER_ENDS);
        assert_eq!(rehearse().unwrap_err(), "a migration takes more than 1,000 blocks".into())
    })
}

#[test]
#[should_panic(expected = "Migration with index Some(0) failed")]
fn a_rehearsal_stops_at_a_failed_step() {
    with_entries(ENTRIES, || {
        Old::insert(20, FAILS);
        let _ = rehearse();
    })
}

#[test]
#[should_panic(expected = "an entry was lost")]
fn a_rehearsal_runs_the_check_after_the_last_step() {
    with_entries(ENTRIES, || {
        Old::insert(20, IS_LOST);
        let _ = rehearse();
    })
}
