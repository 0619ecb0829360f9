use std::time::Duration;
use tenure_clock::ClockConfig;
use tenure_consensus::turns::{is_better_passed, FirstWait, Turns};
use tokio::time::Instant;

/// The turns after a block at slot 60, on `live`, and the time this many seconds later.
fn after_slot_60() -> (Turns, impl Fn(u64) -> Instant) {
    let start = Instant::now();
    (Turns::new(ClockConfig::default(), 60), move |secs| start + Duration::from_secs(secs))
}

#[test]
fn a_burst_of_proofs_skips_no_turn_and_gives_each_its_time() {
    let (mut turns, at) = after_slot_60();
    turns.open(82, at(0));
    let taken = (0..20).filter_map(|secs| Some((secs, turns.next(at(secs))?)));
    assert_eq!(Vec::from_iter(taken), [(0, (66, 0)), (3, (72, 0)), (6, (78, 0))]);
}

#[test]
fn an_even_clock_keeps_nobody_waiting() {
    let (mut turns, at) = after_slot_60();
    for secs in 0..60 {
        turns.open(64 + secs, at(secs));
        assert_eq!(turns.next(at(secs)), (secs > 0 && secs % 6 == 0).then_some((60 + secs, 0)));
    }
}

#[test]
fn the_last_slot_opens_to_one_more_rank_after_each_block_time() {
    let (mut turns, at) = after_slot_60();
    turns.open(1_000, at(0));
    (66..120).step_by(6).for_each(|slot| assert_eq!(turns.next(at(26)), Some((slot, 0))));
    let ranks = [26, 27, 32, 33, 45].map(|secs| turns.next(at(secs)));
    assert_eq!(ranks, [None, Some((120, 0)), Some((120, 0)), Some((120, 1)), Some((120, 3))]);
}

#[test]
fn a_clock_that_is_said_to_be_ahead_costs_a_turn_only_if_the_parent_agrees_and_never_the_last() {
    let passes = |slot, secs: u64| {
        is_better_passed(
            &ClockConfig::default(),
            (60, Some(1_000_000)),
            (slot, 1_000_000 + secs * 1_000),
        )
    };
    assert_eq!([passes(66, 6), passes(66, 16), passes(114, 54)], [false; 3]);
    assert_eq!([passes(66, 17), passes(114, 104)], [true; 2]);
    assert!(!passes(120, 3_600));
}

#[test]
fn an_early_block_is_put_off_only_if_the_timekeepers_blame_this_clock() {
    use {tenure_attestation::SECOND, tenure_consensus::early::is_clock_at_fault};
    let excused = |lead, offset: Option<i64>| {
        is_clock_at_fault(Duration::from_secs(lead), offset.map(|secs| secs * SECOND))
    };
    assert!(excused(38, Some(-38)) && excused(68, Some(-38)));
    for (lead, offset) in [(69, Some(-38)), (31, Some(-2)), (31, Some(38)), (31, None)] {
        assert!(!excused(lead, offset), "{lead} s at {offset:?}");
    }
}

#[test]
fn a_node_leaves_sync_one_block_time_to_bring_back_a_block_that_a_crash_has_lost() {
    let (mut wait, met) = (FirstWait::default(), Instant::now());
    let over = [0, 5, 6, 7, 600]
        .map(|secs| wait.is_over(&ClockConfig::default(), met + Duration::from_secs(secs)));
    assert_eq!(over, [false, false, true, true, true]);
}
