//! What is learnt by looking at a node for a while, with right and wrong clocks.

use std::time::{Duration, Instant};
use tenure_attestation::{Nanos, SECOND};
use tenure_client::{Pulse, Vitals};

const EPOCH: Nanos = 1_800_000_000 * SECOND;
const HOUR: i64 = 3_600;

/// Looks each second, from the moment of block 1,000. Block `n` is stamped `6 * n` seconds.
struct Onlooker {
    pulse: Pulse,
    began: Instant,
    secs: i64,
    clock_ahead: i64,
    vitals: Vitals,
}

impl Onlooker {
    fn new(clock_ahead: i64) -> Self {
        let (pulse, began, vitals) = (Pulse::default(), Instant::now(), Vitals::default());
        Self { pulse, began, secs: 6_000, clock_ahead, vitals }
    }

    fn moment(&self) -> Instant {
        self.began + Duration::from_secs(self.secs.unsigned_abs())
    }

    /// The states in order, while the node has the block that `best` gives for each second.
    fn watch(&mut self, secs: i64, best: impl Fn(i64) -> i64) -> Vec<&'static str> {
        let mut states = Vec::new();
        for _ in 0..secs {
            self.secs += 1;
            let (time, block_time) = (EPOCH + 6 * best(self.secs) * SECOND, Duration::from_secs(6));
            let (best, time) = (best(self.secs) as u32, Some(time));
            self.vitals = Vitals { best, finalized: best, time, block_time, ..Vitals::default() };
            self.pulse.see(&self.vitals, self.moment());
            states.push(self.reading().judge(&self.vitals).map_or("doubt", |it| it.name()));
        }
        states.dedup();
        states
    }

    fn reading(&self) -> tenure_client::Reading {
        self.pulse.read(self.moment(), EPOCH + (self.secs + self.clock_ahead) * SECOND).unwrap()
    }

    /// By how many seconds the reading's time is ahead.
    fn error(&self) -> i64 {
        (self.reading().now() - EPOCH) / SECOND - self.secs
    }
}

fn healthy(secs: i64) -> i64 {
    secs / 6
}

#[test]
fn a_wrong_clock_neither_fakes_a_halt_nor_its_age() {
    for clock_ahead in [0, 30, HOUR, -HOUR] {
        let mut onlooker = Onlooker::new(clock_ahead);
        assert_eq!(onlooker.watch(300, healthy), ["doubt", "current"], "{clock_ahead}");
        assert_eq!(onlooker.watch(300, |_| 1_050), ["current", "halted"], "{clock_ahead}");
        assert_eq!(onlooker.error(), 0, "{clock_ahead}");
        assert_eq!(onlooker.watch(60, healthy), ["current"], "{clock_ahead}");
    }
}

#[test]
fn a_chain_that_halted_before_the_first_look_is_never_current() {
    // The last of these clocks shows just the time of the newest block.
    for clock_ahead in [0, HOUR, -HOUR] {
        assert_eq!(Onlooker::new(clock_ahead).watch(300, |_| 400), ["doubt", "halted"]);
    }
}

#[test]
fn old_blocks_that_come_in_a_sync_are_no_sign_of_life() {
    for pace in [1, 10] {
        let syncing = |secs: i64| 400.min(100 + (secs - 6_000) * pace);
        assert_eq!(Onlooker::new(0).watch(600, syncing), ["doubt", "halted"], "{pace}");
    }
}

#[test]
fn nor_are_they_after_a_time_without_peers() {
    let mut onlooker = Onlooker::new(HOUR);
    onlooker.watch(60, healthy);
    onlooker.watch(HOUR, |_| 1_010);
    assert_eq!(onlooker.watch(60, |_| 1_020), ["doubt", "halted"]);
}

#[test]
fn the_time_catches_up_after_the_machine_has_slept() {
    let mut onlooker = Onlooker::new(0);
    onlooker.watch(60, healthy);
    onlooker.clock_ahead = HOUR;
    assert_eq!(onlooker.watch(60, |secs| healthy(secs + HOUR) + 1), ["current"]);
    assert!((HOUR..=HOUR + 6).contains(&onlooker.error()));
}
