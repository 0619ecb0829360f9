use crate::mock::*;
use tenure_attestation::Attestation;

const SECOND_INTERVAL: Target = Target::Interval(1);

fn weak(heartbeat: Heartbeat) -> Interval {
    Interval::Weak(signed_by(PROVIDER, heartbeat))
}

/// Claims `interval` as the second among missed ones, and has it challenged.
fn challenged(interval: Interval) -> ClaimTree {
    let mut intervals = vec![Interval::Missed; 8];
    intervals[1] = interval;
    let tree = tree_of(intervals);
    assert_ok!(submit(signed(tree.statement())));
    assert_ok!(challenge(SECOND_INTERVAL));
    tree
}

fn answer_with(tree: &ClaimTree, attestations: Vec<Attestation>) -> DispatchResult {
    let opening = Box::new(tree.open(SECOND_INTERVAL).unwrap());
    free(Uptime::answer(PROVIDER.origin(), ID, 0, opening, attestations))
}

fn attested(tree: &ClaimTree, epoch: u32, times: &[Nanos]) -> Vec<Attestation> {
    attest(&epoch_identifier(&ID, epoch, &tree.open_epoch(epoch).unwrap().top), times)
}

#[test]
fn each_fault_of_a_heartbeat_has_its_error() {
    running(|| {
        reach(8);
        let honest = heartbeat(1, 1);
        let beat = signed_by(PROVIDER, honest);
        let confirmed = HEARTBEAT_KEY.sign(&beat.endorsement_hash(&ID, Endorsement::Confirmed));
        let anchor = Anchor { output: Default::default(), ..honest.anchor };
        let cases = [
            (weak(Heartbeat { sequence: 2, ..honest }), Error::WrongTime),
            (weak(Heartbeat { timestamp: begin_of(2), ..honest }), Error::WrongTime),
            (Interval::Weak(signed_by(STRANGER, honest)), Error::BadProviderSignature),
            (Interval::Strong(beat, confirmed), Error::BadConsumerSignature),
            (weak(Heartbeat { anchor, ..honest }), Error::BadAnchor),
            (weak(heartbeat(1, 0)), Error::BadAnchor),
            (weak(heartbeat(1, 2)), Error::BadAnchor),
        ];
        for (interval, error) in cases {
            hypothetically!({
                let tree = challenged(interval);
                assert_noop!(answer_with(&tree, vec![]), error);
            });
        }
        for interval in [Interval::Missed, weak(honest), Interval::Medium(beat, confirmed)] {
            assert_ok!(hypothetically!(answer_with(&challenged(interval), vec![])));
        }
    })
}

#[test]
fn an_opening_must_be_of_the_tree_that_was_claimed() {
    running(|| {
        let other = serve("SSSSSSSS");
        let tree = challenged(Interval::Missed);
        assert_noop!(answer_with(&other, vec![]), Error::BadPath);
        assert_noop!(
            answer_with(&tree, attested(&tree, 0, &[now(); 21])),
            Error::TooManyAttestations
        );
        assert_ok!(answer_with(&tree, attested(&tree, 0, &[now(); 20])));
    })
}

#[test]
fn counts_that_the_tree_does_not_bear_out_cannot_be_opened() {
    running(|| {
        let tree = serve("SSSSWWWW");
        let inflated = ClaimStatement { counts: tally(8, 0, 0, 0).counts, ..tree.statement() };
        assert_ok!(submit(signed(inflated)));
        assert_ok!(challenge(SECOND_INTERVAL));
        assert_noop!(answer_with(&tree, vec![]), Error::BadPath);
    })
}

#[test]
fn a_hardened_epoch_must_have_been_attested_in_time() {
    running(|| {
        edit(|it| it.rules.hardened = true);
        reach(8);
        let (tree, deadline) = (challenged(weak(heartbeat(1, 1))), begin_of(4) + seconds(30));
        for list in [vec![], attested(&tree, 0, &[deadline + 1]), attested(&tree, 1, &[deadline])] {
            assert_noop!(answer_with(&tree, list), Error::EpochNotAttested);
        }
        // The timekeepers must have been in office at some time since the epoch began.
        let timely = attested(&tree, 0, &[deadline]);
        RetiredAt::set(&(begin_of(0) - 1));
        assert_noop!(answer_with(&tree, timely.clone()), Error::EpochNotAttested);
        RetiredAt::set(&begin_of(0));
        assert_ok!(answer_with(&tree, timely));
    })
}

#[test]
fn only_a_strong_interval_needs_no_attestation_and_not_in_an_older_lease() {
    running(|| {
        edit(|it| it.rules.hardened = true);
        reach(8);
        let beat = signed_by(PROVIDER, heartbeat(1, 1));
        let endorsed = |how| HEARTBEAT_KEY.sign(&beat.endorsement_hash(&ID, how));
        let strong = Interval::Strong(beat, endorsed(Endorsement::Countersigned));
        let medium = Interval::Medium(beat, endorsed(Endorsement::Confirmed));
        let refused = Err(Error::EpochNotAttested.into());
        let cases = [
            (true, strong, Ok(())),
            (true, medium, refused),
            (true, Interval::Weak(beat), refused),
            (false, strong, refused),
        ];
        for (is_strict, interval, outcome) in cases {
            Strict::set(&is_strict);
            assert_eq!(hypothetically!(answer_with(&challenged(interval), vec![])), outcome);
        }
    })
}

#[test]
fn a_hardened_heartbeat_must_cite_what_was_final_shortly_before_it() {
    running(|| {
        // Thirty seconds before the heartbeat, block 5 is the newest final one.
        Test::run_to(6);
        Test::jump_to(begin_of(1) - seconds(30) + 1);
        reach(8);
        let beats = [heartbeat(1, 4), heartbeat(1, 5)];
        assert!(Uptime::refused_anchors(&ID, &beats).is_empty());
        edit(|it| it.rules.hardened = true);
        assert_eq!(Uptime::refused_anchors(&ID, &beats), [1]);
        let outcomes = beats.map(|beat| {
            hypothetically!({
                let tree = challenged(weak(beat));
                answer_with(&tree, attested(&tree, 0, &[begin_of(4)]))
            })
        });
        assert_eq!(outcomes, [Err(Error::StaleAnchor.into()), Ok(())]);
    })
}

#[test]
fn an_anchor_that_the_clock_has_forgotten_is_believed() {
    running(|| {
        let anchor = Anchor { block: 1, output: Default::default() };
        let beats = [Heartbeat { anchor, ..heartbeat(3, 1) }];
        Test::run_to(1 + HISTORY_BLOCKS);
        assert_eq!(Uptime::refused_anchors(&ID, &beats), [3]);
        Test::blocks(1);
        assert!(Uptime::refused_anchors(&ID, &beats).is_empty());
        assert_eq!(Uptime::refused_anchors(&UNKNOWN, &beats), [3]);
    })
}
