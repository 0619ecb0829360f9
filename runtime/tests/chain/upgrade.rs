//! Migrations, and their rehearsal. The JS tests rehearse on the state of each release.

use crate::plays::*;
use frame_support::{
    migrations::MultiStepMigrator,
    storage::unhashed,
    traits::{GetStorageVersion, PalletInfoAccess, StorageVersion},
};
use pallet_validators::VoterSets;

/// Takes away what version 3 added.
fn as_released() {
    let _ = VoterSets::<Runtime>::clear(u32::MAX, None);
    let _ = pallet_leases::Standings::<Runtime>::clear(u32::MAX, None);
    let _ = pallet_leases::ChecksDue::<Runtime>::clear(u32::MAX, None);
    let _ = pallet_leases::ByConsumer::<Runtime>::clear(u32::MAX, None);
    pallet_leases::IndexedUpTo::<Runtime>::kill();
    pallet_leases::StrictFrom::<Runtime>::kill();
    for pallet in [Earnings::name_hash(), Bonds::name_hash()] {
        let _ = unhashed::clear_prefix(&pallet, None, None);
    }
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

/// Begins a lease under the release, with an unproven score, and plays it after the upgrade.
fn across_the_upgrade(request: Request, moves: impl FnOnce(Deal)) -> (Ledger, Gains) {
    Released.market(|| {
        scale_as_live();
        let deal = Deal::start(request);
        as_released();
        rehearse().unwrap();
        moves(deal);
        (deal.close(), Gains::now())
    })
}

#[test]
fn an_older_lease_renews_at_its_unscaled_price_and_is_paid_for_late_claims() {
    let (paid, _) = across_the_upgrade(request(), |deal| {
        blocks(1);
        deal.renew(32, 16_000).unwrap();
        deal.reach(8);
        blocks(70);
        serve_out(deal);
    });
    assert_eq!(paid, ledger(32_000, 0, 28_800, 0));
}

#[test]
fn an_older_lease_loses_only_the_claim_that_it_is_convicted_for() {
    let (paid, _) = across_the_upgrade(request(), |deal| {
        deal.claim("SSSSSSSS");
        deal.claim("SSSSSSSS");
        deal.challenge(1, Target::Interval(8)).unwrap();
    });
    assert_eq!(paid, Ledger { bounty: 800, ..ledger(8_000, 8_000, 7_200, 2_400) });
}

#[test]
fn an_older_lease_whose_provider_is_gone_waits_for_a_call_and_burns_the_forfeit() {
    let (paid, _) = across_the_upgrade(request(), |deal| {
        deal.claim("SSSSSSSS");
        deal.reach(16);
        blocks(70);
        force_settle(deal).unwrap();
    });
    assert_eq!(paid, ledger(8_000, 8_000, 7_200, 1_600));
}

#[test]
fn an_older_lease_is_left_without_notice_and_contested_without_cost() {
    let limited = Request { weak_limit: Some(2), duration_secs: 60, ..request() };
    let (paid, _) = across_the_upgrade(limited, |deal| {
        deal.reach(3);
        leave(deal).unwrap();
        deal.finish(&["WWWW"]);
    });
    assert_eq!(paid, ledger(2_133, 13_867, 959, 0));

    let (_, gains) = across_the_upgrade(request(), |deal| {
        let tree = deal.claim("SSSSWWWW");
        deal.contest(1).unwrap();
        deal.open_epoch(PROVIDER, &tree, 1, None).unwrap();
        serve_out(deal);
    });
    assert_eq!(gains, Gains { provider: 12 * 900, consumer: -16_000 });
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
