//! Filling a claim's places for challenges.

use super::*;
use pallet_uptime_claims::Claims;

/// What it costs a provider to answer one challenge of its own.
const HALF_A_BOND: i128 = 50_000;

/// Challenges the first four intervals, which are weak, by both names. Returns how many got in.
fn fill(who: impl Into<AccountId> + Copy, deal: Deal) -> usize {
    let targets = (0..4).flat_map(|n| [Target::Interval(n.into()), Target::Nth(Tier::Weak, n)]);
    targets.filter(|target| challenge_as(who, deal, 0, *target).is_ok()).count()
}

fn answer_all(deal: Deal, tree: &ClaimTree) {
    for target in (0..4).map(Target::Interval) {
        let _ = deal.answer(0, tree.open(target).unwrap(), vec![]);
    }
}

/// Claims four weak intervals that were served, and four that `forge` makes up.
fn half_forged(deal: Deal, forge: impl Fn(SignedHeartbeat) -> Interval) -> ClaimTree {
    deal.reach(8);
    let beat = |n| deal.beat(n, deal.lease().created_at);
    let leaves = (0..4).map(beat).map(Interval::Weak).chain((4..8).map(beat).map(forge));
    let tree = deal.tree_of(leaves.collect());
    deal.submit(tree.statement()).unwrap();
    tree
}

fn honest() -> Gains {
    play(|deal| drop(deal.claim("WWWW----")))
}

#[test]
fn a_provider_that_fills_its_own_queue_pays_for_it_and_cannot_shut_the_consumer_out() {
    let filled = play(|deal| {
        let tree = half_forged(deal, |SignedHeartbeat { mut heartbeat, .. }| {
            heartbeat.anchor.output.0[0] ^= 1;
            Interval::Weak(deal.sign(heartbeat))
        });
        assert_eq!(fill(PROVIDER, deal), 7);
        blocks(deal.lease().rules.dispute_blocks);
        challenge_as(CONSUMER, deal, 0, Target::Interval(7)).unwrap();
        answer_all(deal, &tree);
        let forged = tree.open(Target::Interval(7)).unwrap();
        refused(Objection::BadAnchor, || deal.answer(0, forged, vec![]));
    });
    assert_eq!(honest(), Gains { provider: 4 * 900 - 1_600, consumer: -8_000 });
    assert_eq!(filled, Gains { provider: -3_200 - 7 * HALF_A_BOND, consumer: 0 });
}

#[test]
fn nor_can_it_take_the_audits_places() {
    let filled = play(|deal| {
        let tree = half_forged(deal, |beat| Interval::Strong(beat, [0; 64]));
        assert_eq!(fill(PROVIDER, deal), 3);
        blocks(deal.lease().rules.draw_blocks() + 1);
        answer_all(deal, &tree);
    });
    assert_eq!(filled, Gains { provider: -3_200 - 3 * HALF_A_BOND, consumer: 0 });
    assert!(filled.provider < honest().provider);
}

#[test]
fn a_queue_that_is_full_until_the_window_ends_delays_no_payout() {
    let gains = play(|deal| {
        let tree = deal.claim("WWWW----");
        assert_eq!(fill(STRANGER, deal) + fill(CONSUMER, deal), 8);
        blocks(deal.lease().rules.dispute_blocks);
        answer_all(deal, &tree);
        blocks(1);
        assert!(!Claims::<Runtime>::contains_key(deal.0, 0));
        assert_eq!(xusd_gain(STRANGER), -7 * 2 * HALF_A_BOND);
    });
    let Gains { provider, consumer } = honest();
    let (provider, consumer) = (provider + 8 * HALF_A_BOND, consumer - 2 * HALF_A_BOND);
    assert_eq!(gains, Gains { provider, consumer });
}
