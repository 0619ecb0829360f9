//! Migrations, and their rehearsal. The JS tests rehearse on the state of each release.

use crate::market::*;
use frame_support::{
    migrations::MultiStepMigrator,
    traits::{GetStorageVersion, StorageVersion},
};
use pallet_validators::VoterSets;

/// Takes away what version 3 added.
fn as_released() {
    let _ = VoterSets::<Runtime>::clear(u32::MAX, None);
    StorageVersion::new(1).put::<Validators>();
    StorageVersion::new(1).put::<Leases>();
    frame_system::LastRuntimeUpgrade::<Runtime>::mutate(|last| {
        last.as_mut().unwrap().spec_version = 2.into()
    });
}

fn failure() -> &'static str {
    rehearse().unwrap_err().into()
}

#[test]
fn the_upgrade_records_the_voters_in_office() {
    on("local", || {
        let recorded = VoterSets::<Runtime>::get(0);
        as_released();
        let Rehearsal { from, steps, .. } = rehearse().unwrap();
        assert_eq!((from, steps, VoterSets::<Runtime>::get(0)), (2, 0, recorded));
        assert_eq!(Validators::on_chain_storage_version(), 2);
    })
}

#[test]
fn a_lease_that_runs_at_the_upgrade_pays_what_it_would_have_and_the_next_is_audited() {
    market(|| {
        let start = || Deal::start(Request { duration_secs: 40, ..request() });
        let older = start();
        as_released();
        rehearse().unwrap();
        blocks(1);
        let newer = start();
        // No evidence is kept, so an audit voids a claim.
        let [older, newer] = [older, newer].map(|deal| {
            for tiers in ["SSSSSSSS", "SSSSSSSS", "SS--"] {
                deal.submit(deal.serve(tiers).statement()).unwrap();
            }
            deal.finish(&[])
        });
        assert_eq!(
            [older, newer],
            [ledger(14_400, 1_600, 12_960, 320), ledger(0, 16_000, 0, 3_200)]
        );
    })
}

#[test]
fn a_rehearsal_fails_on_each_kind_of_fault() {
    on("local", || {
        as_released();
        pallet_session::Validators::<Runtime>::mutate(Vec::pop);
        assert!(failure().contains("try_on_runtime_upgrade"));
    });
    market(|| {
        let deal = Deal::start(request());
        pallet_leases::Leases::<Runtime>::mutate_extant(deal.0, |lease| lease.ledger.held += 1);
        assert!(failure().contains("try_state"));
    });
    dev(|| {
        sp_io::storage::set(&pallet_clock::History::<Runtime>::hashed_key_for(7), &[1]);
        assert!(failure().contains("try_decode_entire_state"));
    });
    dev(|| {
        frame_system::LastRuntimeUpgrade::<Runtime>::mutate(|last| {
            last.as_mut().unwrap().spec_version = 99.into()
        });
        assert_eq!(failure(), "the chain's runtime is newer than this one");
    })
}

#[test]
fn each_block_steps_a_long_migration_until_it_is_done() {
    dev(|| {
        let cursor = pallet_migrations::Call::force_set_active_cursor {
            index: 0,
            inner_cursor: None,
            started_at: None,
        };
        root(cursor).unwrap();
        assert!(<Runtime as frame_system::Config>::MultiBlockMigrator::ongoing());
        Executive::inherents_applied();
        assert!(!Migrations::ongoing() && emitted(pallet_migrations::Event::UpgradeCompleted));
    })
}
