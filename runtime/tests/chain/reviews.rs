use crate::market::*;
use frame_support::traits::fungible::InspectHold;
use pallet_uptime_claims::{Disputes, Probes, Verdict};

/// Epoch 1, which every test here is about, has three weak intervals.
const TIERS: &str = "SSSSWWWS";

fn verdict(deal: Deal, finding: Verdict) {
    deal.reach(5);
    deal.verdict(1, finding);
}

fn open(deal: Deal, tree: &ClaimTree, confirmed_by: Option<Ed>) -> Outcome {
    deal.open_epoch(PROVIDER, tree, 1, confirmed_by)
}

fn one_claim() -> Deal {
    Deal::start(Request { duration_secs: 16, ..request() })
}

#[test]
fn a_confirmation_makes_a_claimed_epochs_weak_intervals_medium_once() {
    market(|| {
        let deal = one_claim();
        let tree = deal.claim(TIERS);
        refused(Objection::NothingToDecide, || open(deal, &tree, None));
        refused(Objection::BadConsumerSignature, || open(deal, &tree, Some(PROVIDER)));
        let mut inflated = tree.open_epoch(1).unwrap();
        inflated.top.counts = Counts { strong: 0, medium: 0, weak: 4 };
        refused(Objection::BadPath, || {
            send(
                PROVIDER,
                UptimeCall::open_epoch { lease: deal.0, opening: inflated, confirmation: None },
            )
        });
        open(deal, &tree, Some(HEARTBEAT_KEY)).unwrap();
        refused(Objection::AlreadyReviewed, || open(deal, &tree, Some(HEARTBEAT_KEY)));
        refused(Objection::AlreadyReviewed, || deal.contest(1));
        assert_eq!(deal.finish(&[]), ledger(16_000, 0, 5 * 1_800 + 3 * 1_350, 0));
    })
}

#[test]
fn a_contest_with_a_down_verdict_refunds_and_returns_the_bond() {
    market(|| {
        let deal = one_claim();
        deal.reach(5);
        deal.contest(1).unwrap();
        deal.verdict(1, Verdict::Down);
        open(deal, &deal.claim(TIERS), Some(HEARTBEAT_KEY)).unwrap();
        assert_eq!(
            (deal.finish(&[]), xusd_gain(CONSUMER)),
            (ledger(10_000, 6_000, 9_000, 1_200), -10_000)
        );
        assert_eq!(
            (Probes::<Runtime>::iter().count(), Disputes::<Runtime>::iter().count()),
            (0, 0)
        );
    })
}

#[test]
fn a_contest_without_evidence_costs_a_tenth_and_lets_the_provider_leave() {
    market(|| {
        let deal = Deal::start(request());
        deal.reach(5);
        deal.probe(Sr::Alice, 1, Verdict::Down).unwrap();
        deal.probe(Sr::Bob, 1, Verdict::Up).unwrap();
        let tree = deal.claim(TIERS);
        refused(Objection::NotConsumer, || {
            send(STRANGER, UptimeCall::contest { lease: deal.0, epoch: 1 })
        });
        send(HEARTBEAT_KEY, UptimeCall::contest { lease: deal.0, epoch: 1 }).unwrap();
        refused(Objection::AlreadyReviewed, || deal.contest(1));
        open(deal, &tree, None).unwrap();
        send(PROVIDER, LeaseCall::leave { lease: deal.0 }).unwrap();
        assert_eq!(deal.finish(&["SSS"]), ledger(11_000, 5_000, 8 * 900, 0));
        assert_eq!(
            (deal.lease().ending, xusd_gain(HEARTBEAT_KEY)),
            (Some(Ending::Contested), -300)
        );
    })
}

#[test]
fn an_epoch_that_is_not_opened_in_time_counts_as_missed() {
    market(|| {
        let (contested, found_down) = (one_claim(), one_claim());
        verdict(found_down, Verdict::Down);
        contested.contest(1).unwrap();
        for deal in [contested, found_down] {
            // Its tiers are unknown, so the claim's best four intervals go.
            assert_eq!(deal.finish(&[TIERS]), ledger(8_000, 8_000, 1_800 + 3 * 900, 1_600));
        }
        assert_eq!(xusd_gain(CONSUMER), -16_000);
    })
}

#[test]
fn a_verdict_never_touches_strong_intervals() {
    market(|| {
        let deal = one_claim();
        verdict(deal, Verdict::Down);
        assert_eq!(deal.finish(&["SSSSSSSS"]), ledger(16_000, 0, 14_400, 0));
    })
}

#[test]
fn a_bond_returns_even_if_the_claim_never_comes() {
    market(|| {
        let deal = one_claim();
        refused(Objection::NoSuchEpoch, || deal.contest(1));
        deal.reach(8);
        deal.contest(1).unwrap();
        blocks(60);
        send(STRANGER, LeaseCall::force_settle { lease: deal.0 }).unwrap();
        blocks(13);
        assert_eq!((Disputes::<Runtime>::iter().count(), xusd_gain(CONSUMER)), (0, 3_200));
        assert_eq!(Xusd::total_balance_on_hold(&CONSUMER.into()), 0);
    })
}

#[test]
fn only_a_sentinel_reports_once_and_in_time() {
    market(|| {
        let (deal, claimed) = (Deal::start(request()), Deal::start(request()));
        refused(Objection::NoSuchEpoch, || deal.probe(Sr::Alice, 1, Verdict::Up));
        claimed.claim(TIERS);
        refused(Objection::ProbeTooLate, || claimed.probe(Sr::Alice, 1, Verdict::Up));
        refused(Objection::NotSentinel, || deal.probe(STRANGER, 1, Verdict::Up));
        deal.probe(Sr::Alice, 1, Verdict::Up).unwrap();
        refused(Objection::AlreadyProbed, || deal.probe(Sr::Alice, 1, Verdict::Down));
        deal.reach(13);
        refused(Objection::ProbeTooLate, || deal.probe(Sr::Bob, 1, Verdict::Up));

        let accounts = |list: &[Sr]| list.iter().map(|key| key.to_account_id()).collect();
        for (list, quorum) in [
            (&[Sr::Alice, Sr::Bob][..], 1),
            (&[Sr::Alice], 2),
            (&[Sr::Alice, Sr::Alice], 2),
            (&[], 1),
        ] {
            refused(Objection::BadSentinels, || {
                root(UptimeCall::set_sentinels { accounts: accounts(list), quorum })
            });
        }
        root(UptimeCall::set_sentinels { accounts: vec![], quorum: 0 }).unwrap();
    })
}
