//! Each cheat is played to the lease's close, and judged by what it leaves in the accounts. A move
//! that the chain refuses is simply lost, as it would be for the cheat.

use crate::market::*;
use pallet_uptime_claims::Verdict;
use tenure_hash::{merkle::Path, tagged};

/// What a play leaves each party with, where an XE is worth an XUSD, as at genesis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Gains {
    provider: i128,
    consumer: i128,
}

/// Plays a lease of one claim on a new chain. It has two epochs of four intervals, at 2,000 each,
/// and a stake of 3,200.
fn play(moves: impl FnOnce(Deal)) -> Gains {
    let mut gains = Gains::default();
    market(|| {
        let deal = Deal::start(Request { duration_secs: 16, ..request() });
        moves(deal);
        deal.finish(&[]);
        gains.provider = xusd_gain(PROVIDER) + xe_gain(PROVIDER);
        gains.consumer = xusd_gain(CONSUMER) + xe_gain(CONSUMER);
    });
    gains
}

/// Claims that every interval was strong, under a root that nothing lies behind.
fn invent(deal: Deal) {
    let counts = Counts { strong: 8, medium: 0, weak: 0 };
    let honest = deal.serve("--------").statement();
    deal.submit(ClaimStatement { root: [7; 32], counts, ..honest }).unwrap();
}

#[test]
fn a_provider_with_no_machine_whom_nobody_challenges_is_minted_nothing() {
    let honest = play(|deal| drop(deal.claim("--------")));
    assert_eq!([honest, play(invent)], [Gains { provider: -3_200, consumer: 0 }; 2]);
}

#[test]
fn invented_claims_that_are_all_sent_at_the_end_are_each_voided() {
    market(|| {
        let deal = Deal::start(Request { duration_secs: 48, ..request() });
        deal.reach(24);
        (0..3).for_each(|_| invent(deal));
        deal.challenge(2, Target::Interval(16)).unwrap();
        deal.finish(&[]);
        assert_eq!([xe_gain(PROVIDER), xusd_gain(PROVIDER), xusd_gain(CONSUMER)], [0, -3_200, 0]);
    })
}

#[test]
fn forging_one_countersignature_loses_on_average() {
    const DRAWS: u32 = 24;
    let forged = |wait| {
        play(|deal| {
            let block = deal.lease().created_at;
            deal.reach(8);
            let mut intervals =
                Vec::from_iter((0..8).map(|n| deal.interval('S', deal.beat(n, block))));
            intervals[3] = Interval::Strong(deal.beat(3, block), [0; 64]);
            let tree = deal.tree_of(intervals);
            // Other blocks make another draw.
            blocks(wait);
            deal.submit(tree.statement()).unwrap();
            blocks(deal.lease().rules.draw_blocks() + 1);
            for target in (0..8).map(Target::Interval) {
                let _ = deal.answer(0, tree.open(target).unwrap(), vec![]);
            }
        })
    };
    let gains = Vec::from_iter((0..DRAWS).map(|wait| forged(wait).provider));
    assert_eq!((gains.iter().min(), gains.iter().max()), (Some(&-3_200), Some(&14_400)));
    let honest = play(|deal| drop(deal.claim("SSS-SSSS")));
    assert!(gains.iter().sum::<i128>() < honest.provider * i128::from(DRAWS), "{gains:?}");
}

/// The claim that an altered opening of interval 0 leads to.
fn claim_above(opening: &Opening, honest: ClaimStatement) -> ClaimStatement {
    let Frame { lease, .. } = honest.frame;
    let leaf = epoch_tree(&lease, 0, &[opening.interval]).root().unwrap();
    let epoch = Path::new(&opening.epoch_path, 0, 4).unwrap().root(leaf);
    let span = Span { first: 0, len: 4 };
    let hash = tagged("tenure/epoch/1", (lease, span, opening.previous_epoch, epoch));
    let top = Path::new(&opening.claim_path, 0, 2).unwrap().root(Summary { hash, ..epoch });
    ClaimStatement { root: honest.frame.root(&top), counts: top.counts, ..honest }
}

#[test]
fn counts_that_are_piled_on_one_node_do_not_survive_a_challenge_of_a_missed_interval() {
    let challenged = |alter: fn(&mut Opening)| {
        play(|deal| {
            let tree = deal.serve("----SSSS");
            let target = Target::Interval(0);
            let mut opening = tree.open(target).unwrap();
            alter(&mut opening);
            let statement = claim_above(&opening, tree.statement());
            (statement == tree.statement()).then(|| keep_evidence(&tree));
            deal.submit(statement).unwrap();
            send(CONSUMER, UptimeCall::challenge { lease: deal.0, index: 0, target }).unwrap();
            let _ = deal.answer(0, opening, vec![]);
        })
    };
    let honest = play(|deal| drop(deal.claim("----SSSS")));
    assert_eq!(honest, Gains { provider: 4 * 1_800 - 1_600, consumer: -8_000 });
    let truthful = challenged(|_| ());
    assert_eq!(truthful.provider, honest.provider + 50_000, "a true claim wins half the bond");

    // Each claims that all eight were served, and so that the challenge must succeed.
    let piles: [fn(&mut Opening); 3] = [
        |opening| opening.epoch_path[0].counts.strong = 4,
        |opening| opening.epoch_path[1].counts.strong = 4,
        |opening| opening.claim_path[0].counts.strong = 8,
    ];
    assert_eq!(piles.map(challenged), [Gains { provider: -3_200, consumer: 0 }; 3]);
}

/// Epoch 1 has three weak intervals.
const PARTLY_WEAK: &str = "SSSSWWWS";

#[test]
fn a_decoy_that_fools_the_sentinels_earns_nothing_from_the_consumers_contest() {
    let decoy = |contest_before: bool, contest_after: bool| {
        play(|deal| {
            deal.reach(5);
            contest_before.then(|| deal.contest(1).unwrap());
            deal.verdict(1, Verdict::Up);
            contest_after.then(|| deal.contest(1).unwrap());
            deal.open_epoch(PROVIDER, &deal.claim(PARTLY_WEAK), 1, None).unwrap();
        })
    };
    let unopposed = decoy(false, false);
    assert_eq!(unopposed, Gains { provider: 5 * 1_800 + 3 * 1_350, consumer: -16_000 });
    assert_eq!(decoy(false, true), unopposed);
    assert_eq!(decoy(true, false), Gains { consumer: -16_000 - 3 * 2_000, ..unopposed });
}

#[test]
fn a_contest_that_risks_no_bond_cannot_catch_an_absent_provider_out() {
    let absent = |contest: bool| {
        play(|deal| {
            deal.reach(5);
            deal.verdict(1, Verdict::Up);
            deal.claim(PARTLY_WEAK);
            contest.then(|| deal.contest(1).unwrap());
        })
    };
    assert_eq!(absent(true), absent(false));
}

#[test]
fn a_consumer_cannot_take_back_its_confirmation_by_opening_the_epoch_first() {
    let confirmed = |takes_back: bool| {
        play(|deal| {
            let tree = deal.claim(PARTLY_WEAK);
            if takes_back {
                deal.contest(1).unwrap();
                for opener in [CONSUMER, STRANGER] {
                    let _ = deal.open_epoch(opener, &tree, 1, None);
                }
            }
            let _ = deal.open_epoch(PROVIDER, &tree, 1, Some(HEARTBEAT_KEY));
        })
    };
    let honest = Gains { provider: 5 * 1_800 + 3 * 1_350, consumer: -16_000 };
    assert_eq!([confirmed(false), confirmed(true)], [honest; 2]);
}
