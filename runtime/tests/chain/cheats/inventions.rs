//! Claims for what was not served.

use super::*;
use tenure_hash::{merkle::Path, tagged};

#[test]
fn a_provider_with_no_machine_whom_nobody_challenges_is_minted_nothing() {
    let honest = play(|deal| drop(deal.claim("--------")));
    assert_eq!(honest, Gains { provider: -3_200, consumer: 0 });
    let invented = BOTH.map(|regime| play_under(regime, |deal| invent(deal, ALL_STRONG)));
    assert_eq!(invented, [Gains { provider: 14_400, consumer: -16_000 }, honest]);
}

#[test]
fn invented_claims_that_are_all_sent_at_the_end_are_each_voided() {
    let three_claims = || Deal::start(Request { duration_secs: 48, ..request() });
    let honest = Strict.gains(|| {
        three_claims().finish(&["--------"; 3]);
    });
    assert_eq!(honest, Gains { provider: -3_200, consumer: 0 });
    for (counts, minted) in [(ALL_STRONG, 2 * 4_799), (ALL_WEAK, 2 * 2_399)] {
        let invented = BOTH.map(|regime| {
            regime.gains(|| {
                let deal = three_claims();
                deal.reach(24);
                (0..3).for_each(|_| invent(deal, counts));
                deal.challenge(2, Target::Interval(16)).unwrap();
                deal.finish(&[]);
            })
        });
        assert_eq!(invented, [Gains { provider: minted - 3_200, consumer: -10_666 }, honest]);
    }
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
