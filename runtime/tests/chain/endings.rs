//! The ways in which a request or a lease ends before its time.

use crate::plays::*;
use pallet_leases::{Event, Providers};

pub fn ended(deal: Deal) -> Option<Ending> {
    let lease = deal.lease();
    assert_eq!(lease.status, Status::Closed);
    assert!(emitted(Event::Closed { lease: deal.0, reason: lease.ending?, ledger: lease.ledger }));
    lease.ending
}

#[test]
fn a_provider_can_decline_a_request() {
    market(|| {
        let deal = Deal::create(request()).unwrap();
        let decline = |length| LeaseCall::decline { lease: deal.0, reason: vec![b'x'; length] };
        refused(Refusal::NotProvider, || send(CONSUMER, decline(1)));
        refused(Refusal::ReasonTooLong, || send(PROVIDER, decline(257)));
        send(PROVIDER, decline(256)).unwrap();
        assert_eq!(ended(deal), Some(Ending::Declined));
    })
}

#[test]
fn the_chain_cancels_a_stale_request_and_anyone_may_cancel_a_released_one() {
    for regime in BOTH {
        regime.market(|| {
            let deal = Deal::create(request()).unwrap();
            let cancel = || send(STRANGER, LeaseCall::cancel { lease: deal.0 });
            blocks(120);
            refused(Refusal::NotConsumer, cancel);
            blocks(1);
            if regime == Released {
                refused(Refusal::RequestStale, || deal.accept());
                cancel().unwrap();
            }
            refused(Refusal::NotRequested, || deal.accept());
            assert_eq!((ended(deal), deal.close()), (Some(Ending::Stale), ledger(0, 16_000, 0, 0)));
        })
    }
}

#[test]
fn an_early_end_refunds_what_is_left_after_the_notice_renewals_included() {
    market(|| {
        let deal = Deal::start(request());
        deal.renew(32, 16_000).unwrap();
        deal.reach(3);
        send(CONSUMER, LeaseCall::end_early { lease: deal.0 }).unwrap();
        refused(Refusal::AlreadyEnding, || deal.renew(32, 16_000));
        assert_eq!(deal.lease().ledger.stake, 6_400);
        assert_eq!(deal.finish(&["SSSSSS"]), ledger(6_000, 26_000, 5_400, 0));
        assert_eq!(ended(deal), Some(Ending::EndedEarly));
    })
}

#[test]
fn anyone_closes_a_dead_providers_lease_after_a_grace_that_counts_blocks() {
    let compensated = Ledger { bounty: 1_600, ..ledger(8_000, 8_000, 7_200, 0) };
    for (regime, paid) in [(Released, ledger(8_000, 8_000, 7_200, 1_600)), (Strict, compensated)] {
        regime.market(|| {
            let deal = Deal::start(request());
            deal.claim("SSSSSSSS");
            jump_to(now() + seconds(86_400));
            blocks(59);
            refused(Refusal::GraceNotOver, || force_settle(deal));
            blocks(1);
            force_settle(deal).unwrap();
            assert_eq!((deal.close(), ended(deal)), (paid, Some(Ending::ForceSettled)));
            let entry = Providers::<Runtime>::get(PROVIDER.to_account_id()).unwrap();
            assert_eq!(
                (entry.record, entry.used),
                (Record { served: 0, missed: 1, slashed: 0 }, Resources::default())
            );
        })
    }
}

#[test]
fn the_chain_winds_up_a_long_lease_as_soon_as_one_claim_is_overdue() {
    market(|| {
        let deal = Deal::start(Request { duration_secs: 3_600, ..request() });
        let late = deal.serve("SSSSSSSS").statement();
        blocks(59);
        frame_support::hypothetically!(deal.submit(late)).unwrap();
        blocks(1);
        refused(Objection::ClaimTooOld, || deal.submit(late));
        blocks(3);
        assert_eq!(ended(deal), Some(Ending::ForceSettled));
        assert_eq!(Gains::now(), Gains { provider: -192_000, consumer: 192_000 });
    })
}

fn limited() -> Deal {
    Deal::start(Request { weak_limit: Some(2), duration_secs: 60, ..request() })
}

#[test]
fn too_many_weak_intervals_in_a_row_let_the_provider_leave_after_a_notice() {
    market(|| {
        let (deal, unlimited) = (limited(), Deal::start(request()));
        refused(Refusal::MayNotLeave, || leave(deal));
        deal.reach(3);
        refused(Refusal::MayNotLeave, || leave(unlimited));
        leave(deal).unwrap();
        deal.reach(4);
        refused(Refusal::NoticeRunning, || leave(deal));
        deal.reach(5);
        leave(deal).unwrap();
        assert_eq!(deal.finish(&["WWWWWW"]), ledger(3_200, 12_800, 1_440, 0));
        assert_eq!(ended(deal), Some(Ending::WeakLimit));
    })
}

#[test]
fn a_provider_that_goes_on_past_the_weak_limit_is_stopped_and_not_paid_for_the_excess() {
    // A strict lease gets notice from the first such claim, and ends at the second.
    for (regime, claims, intervals) in [(Released, 1, 9), (Strict, 2, 17)] {
        regime.market(|| {
            let deal = limited();
            for index in 0..claims {
                assert_eq!(deal.lease().ending, None);
                deal.claim("WWWWWWWW");
                let claim = pallet_uptime_claims::Claims::<Runtime>::get(deal.0, index).unwrap();
                assert_eq!(claim.tally.counts.weak, 6);
            }
            let lease = deal.lease();
            assert_eq!((lease.ending, lease.intervals), (Some(Ending::WeakLimit), intervals));
        })
    }
}
