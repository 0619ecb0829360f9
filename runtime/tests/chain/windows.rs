//! Blocks that race end no window before half of its time.

use crate::market::*;
use tenure_workload::Version;

/// Makes `count` blocks, a millisecond apart.
fn race(count: u32) {
    (0..count).for_each(|_| next_block(now() + 1_000_000, System::block_number()));
}

#[test]
fn a_challenge_can_still_be_answered() {
    market(|| {
        let deal = Deal::start(request());
        let tree = deal.claim("SSSSSSSS");
        deal.challenge(0, Target::Interval(0)).unwrap();
        race(100);
        assert_eq!(deal.lease().accuser, None);
        deal.answer(0, tree.open(Target::Interval(0)).unwrap(), Vec::new()).unwrap();
        assert_eq!(deal.finish(&["SSSSSSSS"]).forfeited, 0);
    })
}

#[test]
fn one_that_is_not_is_lost_when_its_time_is_up() {
    market(|| {
        let deal = Deal::start(request());
        deal.claim("SSSSSSSS");
        deal.challenge(0, Target::Interval(0)).unwrap();
        race(100);
        // Twenty blocks are meant to take 19.2 s.
        blocks(9);
        assert_eq!(deal.lease().ending, None);
        blocks(3);
        assert_eq!(deal.lease().ending, Some(Ending::ChallengeLost));
    })
}

#[test]
fn a_claim_can_still_be_disputed_and_its_epoch_opened() {
    market(|| {
        let deal = Deal::start(request());
        let tree = deal.claim("WWWWSSSS");
        race(100);
        send(CONSUMER, UptimeCall::contest { lease: deal.0, epoch: 0 }).unwrap();
        race(100);
        let opening = tree.open_epoch(0).unwrap();
        send(PROVIDER, UptimeCall::open_epoch { lease: deal.0, opening, confirmation: None })
            .unwrap();
        deal.challenge(0, Target::Interval(5)).unwrap();
        deal.answer(0, tree.open(Target::Interval(5)).unwrap(), Vec::new()).unwrap();
        assert_eq!(deal.lease().unpaid_claims, 1);
        blocks(10);
        assert_eq!((deal.lease().unpaid_claims, deal.lease().missed), (0, 0));
    })
}

#[test]
fn the_provider_keeps_its_grace() {
    market(|| {
        let deal = Deal::start(request());
        let force = || send(STRANGER, LeaseCall::force_settle { lease: deal.0 });
        deal.reach(8);
        race(100);
        refused(Refusal::GraceNotOver, force);
        blocks(29);
        force().unwrap();
    })
}

#[test]
fn a_certificate_can_still_be_proven_and_expires_if_it_is_not() {
    for proven in [true, false] {
        dev(|| {
            let draft = Draft::new(Version::V4, SECOND);
            draft.register().unwrap();
            race(150);
            if proven {
                send(PROVIDER, draft.proof()).unwrap();
            }
            blocks(62);
            assert!(!pallet_certificates::Unproven::<Runtime>::contains_key(
                PROVIDER.to_account_id()
            ));
            assert_eq!(xe_gain(PROVIDER), if proven { 0 } else { -10_000_000 });
        })
    }
}

#[test]
fn a_window_outlasts_the_history_that_it_began_in() {
    genesis("dev", serde_json::json!({ "clock": { "config": { "historyBlocks": 200 } } }))
        .execute_with(|| {
            next_block(SECOND, 0);
            let window = tenure_support::Window { last: 21, blocks: 20 };
            race(300);
            assert!(!Clock::has_passed(window));
            blocks(10);
            assert!(Clock::has_passed(window));
        })
}
