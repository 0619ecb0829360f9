use std::time::{Duration, Instant};
use tenure_attestation::{Nanos, SECOND};
use tenure_steady::{is_borne_out, Change, Clock};

const NOON: Nanos = 1_800_000_000 * SECOND;

/// A clock that has been read once, at noon. All times are in seconds after that.
struct Machine(Clock, Instant);

impl Machine {
    fn new() -> Self {
        let mut machine = Self(Clock::default(), Instant::now());
        assert_eq!(machine.read(0, 0), (0, None));
        machine
    }

    fn at(&self, secs: i64) -> Instant {
        self.1 + Duration::from_secs(secs as u64)
    }

    fn read(&mut self, at: i64, error: i64) -> (i64, Option<Change>) {
        let (time, change) = self.0.read(NOON + (at + error) * SECOND, self.at(at));
        ((time - NOON) / SECOND, change)
    }

    fn attest(&mut self, time: i64, asked: i64, answered: i64) {
        self.0.attest(NOON + time * SECOND, self.at(asked)..self.at(answered));
    }

    /// The offset and the agreed time of a clock with this error.
    fn judge(&self, at: i64, error: i64) -> (Option<i64>, i64) {
        let (time, moment) = (NOON + (at + error) * SECOND, self.at(at));
        let offset = self.0.offset(time, moment).map(|offset| offset / SECOND);
        (offset, (self.0.agreed(time, moment) - NOON) / SECOND)
    }
}

#[test]
fn a_short_step_either_way_never_shows_and_is_told_once() {
    for error in [50, -50, 86_400, -NOON / SECOND] {
        let mut machine = Machine::new();
        assert_eq!(machine.read(10, error), (10, Some(Change::Stepped(error * SECOND))));
        assert_eq!(machine.read(13, error), (13, None));
        assert_eq!(machine.read(14, 0), (14, Some(Change::Returned)));
        assert_eq!(machine.read(100, 0), (100, None));
    }
}

#[test]
fn a_step_that_lasts_is_believed_and_its_undoing_at_once() {
    let mut machine = Machine::new();
    machine.read(10, 50);
    assert_eq!(machine.read(39, 50), (39, None));
    assert_eq!(machine.read(40, 50), (90, Some(Change::Believed(50 * SECOND))));
    assert_eq!(machine.read(41, 50), (91, None));
    assert_eq!(machine.read(42, 0), (42, Some(Change::Returned)));
    assert_eq!(machine.read(43, 50), (43, Some(Change::Stepped(50 * SECOND))));
}

#[test]
fn a_step_to_the_timekeepers_time_is_believed_at_once_and_one_past_it_is_not() {
    let mut machine = Machine::new();
    machine.attest(-45, 5, 5);
    assert_eq!(machine.read(9, -100), (9, Some(Change::Stepped(-100 * SECOND))));
    assert_eq!(machine.read(10, -50), (-40, Some(Change::Believed(-50 * SECOND))));
}

#[test]
fn a_clock_that_keeps_jumping_is_never_followed() {
    let mut machine = Machine::new();
    for turn in 1..10 {
        assert_eq!(machine.read(20 * turn, 100 * turn).0, 20 * turn);
    }
}

#[test]
fn a_small_adjustment_is_followed_at_once() {
    let mut machine = Machine::new();
    assert_eq!(machine.read(10, 1), (11, None));
    assert_eq!(machine.read(20, -1), (19, None));
}

#[test]
fn the_timekeepers_correct_a_wrong_clock_only_and_not_for_ever() {
    let mut machine = Machine::new();
    assert_eq!(machine.judge(5, 700), (None, 705));
    machine.attest(10, 10, 10);
    assert_eq!(machine.judge(100, 700), (Some(700), 100));
    assert_eq!(machine.judge(100, -700), (Some(-700), 100));
    assert_eq!(machine.judge(100, 2), (Some(2), 102));
    assert_eq!(machine.judge(1_000, 700), (None, 1_700));
}

#[test]
fn timekeepers_that_are_far_from_both_the_clock_and_the_chain_are_not_borne_out() {
    let holds = |errors: [i64; 3]| {
        let [timekeepers, own, block] = errors.map(|secs| NOON + secs * SECOND);
        is_borne_out(timekeepers, own, block)
    };
    assert_eq!([[600, 0, 0], [-600, 0, 0]].map(holds), [true; 2]);
    assert_eq!([[601, 0, 0], [-601, 0, 0], [86_400, 0, -6]].map(holds), [false; 3]);
    assert!(holds([0, 86_400, -6]), "only the clock is wrong");
    assert!(holds([0, 0, -86_400]), "the chain has halted");
}

#[test]
fn a_slow_answer_is_not_taken_for_a_wrong_clock() {
    for signed in [10, 17, 25] {
        let mut machine = Machine::new();
        machine.attest(signed, 10, 25);
        assert_eq!(machine.judge(30, 0), (Some(0), 30));
    }
}

#[test]
fn an_early_block_raises_a_doubt_that_a_quorum_or_time_settles() {
    let mut machine = Machine::new();
    assert!(!machine.0.is_in_doubt(machine.at(1)));
    machine.0.note_early_block(machine.at(2));
    assert!(machine.0.is_in_doubt(machine.at(3)));
    assert!(!machine.0.is_in_doubt(machine.at(1_000)));
    machine.attest(4, 4, 4);
    assert!(!machine.0.is_in_doubt(machine.at(5)));
}
