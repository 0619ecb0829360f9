use crate::mock::*;
use tenure_clock::BlockRecord;
use tenure_support::Window;

/// Blocks 3 to 6, which are meant to take 24 seconds and so last at least 12.
const WINDOW: Window = Window { last: 6, blocks: 4 };

#[test]
fn a_block_is_recorded_as_it_ends() {
    chain(|| {
        run_to(2);
        assert_eq!((Clock::now(), Clock::block(2)), (seconds(12), None));
        run_to(3);
        let (output, vrf) = (proof(12).output(), claim(12).vrf_output());
        let record = BlockRecord { output, vrf, time: seconds(12), finalized: 0 };
        assert_eq!(Clock::block(2), Some(record));
    })
}

#[test]
fn blocks_are_found_by_time_until_they_are_forgotten() {
    chain(|| {
        run_to(70);
        let found = |time| Clock::block_at(time).map(|block| block.time);
        assert_eq!((Clock::block(5), found(seconds(36) - 1)), (None, None));
        for time in (6..70).map(|number| seconds(6 * number)) {
            assert_eq!((found(time), found(time + seconds(6) - 1)), (Some(time), Some(time)));
        }
        assert_eq!(found(Nanos::MAX), Some(seconds(6 * 69)));
    })
}

#[test]
fn a_window_ends_with_its_last_block() {
    chain(|| {
        run_to(6);
        assert!(!Clock::has_passed(WINDOW));
        run_to(7);
        assert_eq!((Clock::has_passed(WINDOW), Clock::last_block(WINDOW)), (true, 6));
    })
}

#[test]
fn a_halt_does_not_end_a_window() {
    chain(|| {
        pace_to(6, 86_400_000);
        assert!(!Clock::has_passed(WINDOW));
    })
}

#[test]
fn racing_blocks_do_not_end_a_window_before_half_of_its_time() {
    chain(|| {
        assert_eq!(Clock::least_time(WINDOW.blocks), seconds(12));
        pace_to(7, 1_000);
        // Seven seconds are missing, which is one more whole block at the intended pace.
        assert_eq!(Clock::last_block(WINDOW), 8);
        pace_to(13, 1_000);
        assert!(!Clock::has_passed(WINDOW));
        pace_to(14, 1_000);
        assert!(Clock::has_passed(WINDOW));
    })
}

#[test]
fn a_window_whose_start_is_forgotten_is_timed_from_the_oldest_block() {
    chain(|| {
        pace_to(70, 100);
        assert!(!Clock::has_passed(WINDOW));
        pace_to(71, 6_000);
        assert!(Clock::has_passed(WINDOW));
    })
}
