use crate::plays::*;
use pallet_uptime_claims::MAX_CHALLENGES;

const FIRST_STRONG: Target = Target::Nth(Tier::Strong, 0);

#[test]
fn every_target_of_an_honest_claim_is_answered_and_pays_half_the_bond() {
    market(|| {
        let deal = Deal::start(request());
        let tree = deal.claim("W-SMSWS-");
        for absent in
            [Target::Interval(8), Target::Nth(Tier::Strong, 3), Target::Nth(Tier::Medium, 1)]
        {
            refused(Objection::NoSuchInterval, || deal.challenge(0, absent));
        }
        let nth =
            [(Tier::Strong, 0, 2), (Tier::Strong, 2, 6), (Tier::Medium, 0, 3), (Tier::Weak, 1, 5)];
        let targets = nth
            .map(|(tier, n, at)| (Target::Nth(tier, n), at))
            .into_iter()
            .chain((0..8).map(|n| (Target::Interval(n), n)));
        for (target, sequence) in targets {
            deal.challenge(0, target).unwrap();
            refused(Objection::AlreadyChallenged, || deal.challenge(0, target));
            refused(Objection::NoSuchChallenge, || {
                deal.answer(0, tree.open(Target::Interval((sequence + 4) % 8)).unwrap(), vec![])
            });
            deal.answer(0, tree.open(Target::Interval(sequence)).unwrap(), vec![]).unwrap();
        }
        assert_eq!((xusd_gain(STRANGER), xusd_gain(PROVIDER)), (-1_200_000, 600_000));
        blocks(13);
        refused(Objection::UnknownClaim, || deal.challenge(0, FIRST_STRONG));
    })
}

#[test]
fn doctored_paths_are_refused() {
    market(|| {
        let deal = Deal::start(Request { duration_secs: 14, ..request() });
        let tree = deal.claim("-------");
        (4..7).for_each(|n| deal.challenge(0, Target::Interval(n)).unwrap());
        let open = |n| tree.open(Target::Interval(n)).unwrap();
        let last = open(6);
        let inner_node_as_leaf =
            Opening { epoch_path: open(4).epoch_path[1..].to_vec(), ..open(4) };
        let doubled_last_leaf = Opening { sequence: 7, ..last.clone() };
        let padded = Opening {
            epoch_path: [&last.epoch_path[..], &last.epoch_path].concat(),
            ..last.clone()
        };
        let other_position = Opening { sequence: 5, ..open(4) };
        let other_epoch = Opening { sequence: 4, ..open(0) };
        let unchained = Opening { previous_epoch: [0; 32], ..last };
        for opening in
            [inner_node_as_leaf, doubled_last_leaf, padded, other_position, other_epoch, unchained]
        {
            refused(Objection::BadPath, || deal.answer(0, opening, vec![]));
        }
    })
}

#[test]
fn a_leaf_must_hold_its_time_its_signatures_and_its_anchor() {
    market(|| {
        let deal = Deal::start(request());
        deal.reach(8);
        let block = deal.lease().created_at;
        let altered = |n, change: fn(&mut Heartbeat)| {
            let mut heartbeat = deal.beat(n, block).heartbeat;
            change(&mut heartbeat);
            Interval::Weak(deal.sign(heartbeat))
        };
        let Interval::Medium(beat, confirmation) = deal.interval('M', deal.beat(4, block)) else {
            unreachable!()
        };
        let (leaves, errors): (Vec<_>, Vec<_>) = [
            (altered(0, |beat| beat.timestamp -= 1), Objection::WrongTime),
            (altered(1, |beat| beat.sequence = 0), Objection::WrongTime),
            (
                Interval::Weak(SignedHeartbeat { signature: [0; 64], ..deal.beat(2, block) }),
                Objection::BadProviderSignature,
            ),
            (
                Interval::Strong(deal.beat(3, block), deal.beat(3, block).signature),
                Objection::BadConsumerSignature,
            ),
            (Interval::Strong(beat, confirmation), Objection::BadConsumerSignature),
            (altered(5, |beat| beat.anchor.output.0[0] ^= 1), Objection::BadAnchor),
            (altered(6, |beat| beat.anchor.block = 1_000), Objection::BadAnchor),
            (Interval::Weak(deal.beat(7, block - 1)), Objection::BadAnchor),
        ]
        .into_iter()
        .unzip();
        let tree = deal.tree_of(leaves);
        deal.submit(tree.statement()).unwrap();
        for (target, error) in (0..8).map(Target::Interval).zip(errors) {
            frame_support::hypothetically!({
                deal.challenge(0, target).unwrap();
                refused(error, || deal.answer(0, tree.open(target).unwrap(), vec![]));
            });
        }
    })
}

#[test]
fn inflated_counts_lose_the_claim_and_the_stake() {
    market(|| {
        let deal = Deal::start(request());
        claim_and_be_paid(deal);
        let tree = deal.serve("SS------");
        deal.submit(ClaimStatement {
            counts: Counts { strong: 8, medium: 0, weak: 0 },
            ..tree.statement()
        })
        .unwrap();
        deal.challenge(1, FIRST_STRONG).unwrap();
        send(
            Sr::Charlie,
            UptimeCall::challenge { lease: deal.0, index: 1, target: Target::Interval(9) },
        )
        .unwrap();
        refused(Objection::BadPath, || deal.answer(1, tree.open(FIRST_STRONG).unwrap(), vec![]));
        // Half was missed, so 1,600 is forfeited first and the challenger gets half of the rest.
        assert_eq!(deal.close(), Ledger { bounty: 800, ..ledger(8_000, 8_000, 7_200, 2_400) });
        assert_eq!(
            (xusd_gain(STRANGER), xusd_gain(Sr::Charlie), xusd_gain(PROVIDER)),
            (800, 0, -3_200)
        );
        assert_eq!(deal.lease().ending, Some(Ending::ChallengeLost));
        assert_eq!(Leases::offers_page(None, 1)[0].1.record.slashed, 1);
    })
}

#[test]
fn a_halt_runs_down_no_deadline() {
    market(|| {
        let deal = Deal::start(request());
        let tree = deal.claim("SSSSSSSS");
        deal.challenge(0, FIRST_STRONG).unwrap();
        jump_to(now() + seconds(30 * 86_400));
        blocks(19);
        deal.answer(0, tree.open(FIRST_STRONG).unwrap(), vec![]).unwrap();
        assert_eq!(deal.finish(&["SSSSSSSS"]), ledger(16_000, 0, 14_400, 0));
    })
}

#[test]
fn a_thousand_challenges_are_bounded_and_enrich_an_honest_provider() {
    market(|| {
        let deal = Deal::start(request());
        let tree = deal.claim("SSSSSSSS");
        blocks(deal.lease().rules.draw_blocks() + 1);
        for _ in 0..1_000 / MAX_CHALLENGES {
            System::reset_events();
            (0..7).for_each(|n| deal.challenge(0, Target::Interval(n)).unwrap());
            assert_eq!(deal.challenge(0, FIRST_STRONG), Err(Objection::QueueFull.into()));
            challenge_as(CONSUMER, deal, 0, Target::Interval(7)).unwrap();
            let ninth = challenge_as(CONSUMER, deal, 0, FIRST_STRONG);
            assert_eq!(ninth, Err(Objection::QueueFull.into()));
            for n in 0..8 {
                let opening = Box::new(tree.open(Target::Interval(n)).unwrap());
                let outcome = UptimeClaims::answer(
                    RuntimeOrigin::signed(PROVIDER.into()),
                    deal.0,
                    0,
                    opening,
                    vec![],
                );
                assert_eq!(outcome.unwrap().pays_fee, frame_support::dispatch::Pays::No);
            }
        }
        // The deadline that all the challenges share with the audit, and the end of the window.
        assert_eq!(pallet_uptime_claims::Due::<Runtime>::iter().count(), 2);
        assert_eq!(deal.finish(&["SSSSSSSS"]), ledger(16_000, 0, 14_400, 0));
        assert_eq!(xusd_gain(PROVIDER), 1_000 * 50_000);
    })
}

#[test]
fn accusing_oneself_never_beats_taking_the_forfeit() {
    for (first, second) in
        [("SSSSSSSS", "--------"), ("SS------", "--------"), ("SSSSSSSS", "SSSSSS--")]
    {
        let outcome = |accuse: bool| {
            let mut gain = 0;
            market(|| {
                let deal = Deal::start(request());
                deal.claim(first);
                if accuse {
                    deal.claim("SSSSSSSS");
                    send(
                        PROVIDER,
                        UptimeCall::challenge { lease: deal.0, index: 1, target: FIRST_STRONG },
                    )
                    .unwrap();
                    deal.close();
                } else {
                    deal.finish(&[second]);
                }
                gain = xusd_gain(PROVIDER) + xe_gain(PROVIDER);
            });
            gain
        };
        assert!(outcome(true) < outcome(false), "{first} {second}");
    }
}

#[test]
fn a_challenged_provider_saves_none_of_its_stake_by_leaving() {
    market(|| {
        let deal = Deal::start(Request { duration_secs: 3_600, weak_limit: Some(2), ..request() });
        let stake = deal.lease().ledger.stake;
        deal.claim("SSSSSSSS");
        deal.challenge(0, FIRST_STRONG).unwrap();
        leave(deal).unwrap();
        blocks(deal.lease().rules.notice_secs);
        leave(deal).unwrap();
        assert!(deal.lease().intervals < 16);
        let Ledger { forfeited, bounty, .. } = deal.close();
        // A fifth of sixty minutes at 16,000.
        assert_eq!((stake, forfeited, bounty), (192_000, 192_000, 0));
        assert_eq!(xusd_gain(PROVIDER), -192_000);
    })
}

#[test]
fn a_free_answer_carries_no_ballast() {
    market(|| {
        let deal = Deal::start(request());
        let opening = deal.claim("SSSSSSSS").open(FIRST_STRONG).unwrap();
        deal.challenge(0, FIRST_STRONG).unwrap();
        let junk = Attestation { public_key: [0; 32], timestamp: 0, signature: [0; 64] };
        refused(Objection::TooManyAttestations, || deal.answer(0, opening.clone(), vec![junk; 21]));
        deal.answer(0, opening, vec![junk; 20]).unwrap();
    })
}

#[test]
fn two_payloads_for_one_interval_cost_the_stake_and_nothing_else_does() {
    market(|| {
        let deal = Deal::start(request());
        claim_and_be_paid(deal);
        let report = |first, second| {
            send(
                STRANGER,
                UptimeCall::report_equivocation {
                    lease: deal.0,
                    first: Box::new(first),
                    second: Box::new(second),
                },
            )
        };
        let (beat, other) = (deal.beat(9, 2), deal.beat(9, 1));
        // However often and however a consumer endorses it, a heartbeat stays one payload.
        let [strong, medium] = ['S', 'M'].map(|tier| *deal.interval(tier, beat).beat().unwrap());
        refused(Objection::NotEquivocation, || report(strong, medium));
        refused(Objection::NotEquivocation, || report(beat, deal.beat(10, 2)));
        refused(Objection::BadProviderSignature, || {
            report(beat, SignedHeartbeat { signature: beat.signature, ..other })
        });
        report(beat, other).unwrap();
        refused(Objection::UnknownClaim, || report(beat, other));
        assert_eq!(deal.close(), Ledger { bounty: 800, ..ledger(8_000, 8_000, 7_200, 2_400) });
        assert_eq!(deal.lease().ending, Some(Ending::Equivocation));
    })
}

#[test]
fn a_challenged_provider_cannot_take_the_bounty_by_reporting_itself() {
    // The interval that it equivocates about is in the challenged claim, and then past it.
    for sequence in [9, 17] {
        market(|| {
            let deal = Deal::start(Request { duration_secs: 48, ..request() });
            claim_and_be_paid(deal);
            deal.claim("SSSSSSSS");
            deal.challenge(1, FIRST_STRONG).unwrap();
            blocks(1);
            let [first, second] = [1, 2].map(|block| Box::new(deal.beat(sequence, block)));
            send(Sr::Charlie, UptimeCall::report_equivocation { lease: deal.0, first, second })
                .unwrap();
            assert_eq!(
                (deal.close().bounty, xusd_gain(STRANGER), xusd_gain(Sr::Charlie)),
                (556, 556, 0)
            );
        })
    }
}
