use std::time::Duration;
use tenure_attestation::{Nanos, SECOND};
use tenure_consumer::clock::{Clock, Reading};

const START: Nanos = 1_800_000_000 * SECOND;

fn time(secs: i64) -> Nanos {
    START + secs * SECOND
}

/// So many seconds after the start, on a machine whose clock is `ahead`.
fn at(secs: i64, ahead: i64) -> Reading {
    Reading { wall: time(secs + ahead), steady: Duration::from_secs(secs.unsigned_abs()) }
}

/// It has seen a block every six seconds for a minute, each a second after it was made.
fn following(ahead: i64) -> Clock {
    let mut clock = Clock::default();
    (0..=10).for_each(|block| clock.note_block(time(6 * block - 1), at(6 * block, ahead)));
    clock
}

#[test]
fn a_clock_that_steps_and_returns_loses_no_time_and_is_named_once() {
    let mut clock = following(0);
    assert_eq!((clock.now(at(61, 0)), clock.news(at(61, 0))), (time(61), None));
    assert_eq!(clock.now(at(62, 50)), time(61));
    assert!(clock.news(at(62, 50)).unwrap().contains("51 s ahead of"));
    assert_eq!(clock.news(at(63, 50)), None);
    assert_eq!((clock.now(at(66, 0)), clock.news(at(66, 0))), (time(66), None));
    assert!(clock.news(at(67, -50)).unwrap().contains("49 s behind"));
}

#[test]
fn a_clock_that_was_always_wrong_gives_way_to_the_chain() {
    for ahead in [-86_400, -10, 10, 86_400] {
        assert_eq!(following(ahead).now(at(63, ahead)), time(62));
    }
}

#[test]
fn a_node_that_is_stuck_or_syncing_does_not_set_the_clock() {
    let mut clock = Clock::default();
    clock.note_block(time(-3_600), at(0, 0));
    assert_eq!(clock.now(at(100, 0)), time(100));
    (1..20).for_each(|poll| clock.note_block(time(-3_600 + 60 * poll), at(100 + poll, 0)));
    assert_eq!((clock.now(at(120, 0)), clock.news(at(120, 0))), (time(120), None));
    assert_eq!(following(0).now(at(9_000, 0)), time(9_000));
}

#[test]
fn after_the_machine_has_slept_one_block_shows_its_clock_to_be_right() {
    let mut clock = following(0);
    clock.note_block(time(30_061), at(62, 30_000));
    assert_eq!((clock.now(at(62, 30_000)), clock.news(at(62, 30_000))), (time(30_062), None));
}
