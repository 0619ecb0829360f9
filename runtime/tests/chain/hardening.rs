use crate::plays::*;

/// The first claim's last interval.
const LAST: Target = Target::Interval(7);

/// Makes a block a second through the first claim, with `finalized` as the authors report it, and
/// claims heartbeats that cite `anchor` of the block in which each was due.
fn claim(
    (deal, tier): (Deal, char),
    finalized: impl Fn(u32) -> u32,
    anchor: impl Fn(u32) -> u32,
) -> ClaimTree {
    let mut intervals = Vec::new();
    for sequence in 0..=8 {
        while now() < deal.lease().timeline().begin_of(sequence) {
            next_block(now() + SECOND, finalized(System::block_number()));
        }
        intervals.push(deal.interval(tier, deal.beat(sequence, anchor(System::block_number()))));
    }
    let tree = deal.tree_of(intervals[..8].to_vec());
    deal.submit(tree.statement()).unwrap();
    deal.challenge(0, LAST).unwrap();
    tree
}

fn attested(deal: Deal, tree: &ClaimTree, time: Nanos) -> Vec<Attestation> {
    quorum(&epoch_identifier(&deal.0, 1, &tree.open_epoch(1).unwrap().top), time)
}

fn hardened() -> Deal {
    Deal::start(Request { hardened: true, ..request() })
}

#[test]
fn heartbeats_made_in_advance_lose() {
    market(|| {
        let deal = hardened();
        let early = deal.lease().created_at + 2;
        let tree = claim((deal, 'S'), |block| block, |_| early);
        let heartbeats: Vec<_> = (0..8).map(|n| deal.beat(n, early).heartbeat).collect();
        assert_eq!(UptimeClaims::refused_anchors(&deal.0, &heartbeats), [3, 4, 5, 6, 7]);
        refused(Objection::StaleAnchor, || {
            deal.answer(0, tree.open(LAST).unwrap(), attested(deal, &tree, now()))
        });
        assert_eq!((deal.close().minted, deal.lease().ending), (0, Some(Ending::ChallengeLost)));
    })
}

#[test]
fn heartbeats_made_afterwards_lose_and_timely_ones_win() {
    market(|| {
        set_params(|params| params.rules.hardened = true).unwrap();
        let deal = Deal::start(request());
        let tree = claim((deal, 'W'), |block| block, |block| block - 2);
        let (opening, end) = (tree.open(LAST).unwrap(), now());
        let half_late =
            vec![attested(deal, &tree, end)[0], attested(deal, &tree, end + seconds(11))[1]];
        for attestations in
            [vec![], attested(deal, &tree, end + seconds(10) + 1), half_late, quorum(&deal.0, end)]
        {
            refused(Objection::EpochNotAttested, || deal.answer(0, opening.clone(), attestations));
        }
        deal.answer(0, opening, attested(deal, &tree, end + seconds(10))).unwrap();
    })
}

#[test]
fn only_a_strong_interval_of_a_strict_lease_needs_no_attested_epoch() {
    let unattested = Err(Objection::EpochNotAttested.into());
    for (tier, in_strict) in [('S', Ok(())), ('M', unattested)] {
        let outcomes = BOTH.map(|regime| {
            regime.market(|| {
                let deal = hardened();
                let tree = claim((deal, tier), |block| block, |block| block - 2);
                deal.answer(0, tree.open(LAST).unwrap(), vec![])
            })
        });
        assert_eq!(outcomes, [unattested, in_strict]);
    }
}

#[test]
fn the_honest_answer_wins_through_stalled_finality_and_a_change_of_timekeepers() {
    market(|| {
        let deal = hardened();
        let stuck = deal.lease().created_at + 1;
        let tree = claim((deal, 'W'), |block| block.min(stuck), |_| stuck);
        let end = now();
        blocks(11);
        root(pallet_timekeepers::Call::set_timekeepers {
            keys: vec![Ed::Dave.public().0],
            threshold: 1,
        })
        .unwrap();
        // The new timekeeper cannot speak for a time before its own.
        let identifier = epoch_identifier(&deal.0, 1, &tree.open_epoch(1).unwrap().top);
        refused(Objection::EpochNotAttested, || {
            deal.answer(0, tree.open(LAST).unwrap(), vec![attest(Ed::Dave, &identifier, end)])
        });
        jump_to(now() + seconds(86_400));
        deal.answer(0, tree.open(LAST).unwrap(), attested(deal, &tree, end)).unwrap();
    })
}

#[test]
fn a_claim_that_has_outlived_the_chains_memory_may_only_be_empty() {
    market(|| {
        pallet_clock::Configuration::<Runtime>::mutate(|config| config.history_blocks = 64);
        let deal = hardened();
        let tree = deal.serve("SSSSSSSS");
        blocks(32);
        refused(Objection::ClaimTooOld, || deal.submit(tree.statement()));
        deal.claim("--------");
    })
}
