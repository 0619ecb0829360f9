//! The time of day, kept steady when this machine's clock is set wrongly.
//!
//! What a node signs outlasts a slip of its clock: a block's timestamp can never be taken back.
//! So [`now`] counts on through a step, until that has lasted. A clock that is simply wrong is found
//! by the timekeepers' word, which [`agreed`] goes by. Blocks never do, since their timestamps are
//! the chain's check on the timekeepers.
//!
//! A machine has one clock, so a process has one [`Clock`].

mod clock;

pub use clock::{is_borne_out, is_wrong, Change, Clock, PATIENCE};

use parking_lot::Mutex;
use std::{
    ops::Range,
    sync::{
        atomic::{AtomicU64, Ordering},
        LazyLock,
    },
    time::Instant,
};
use tenure_attestation::{system_time, Nanos, SECOND};

/// The target of every line of the log about the clock.
pub const LOG: &str = "clock";

static CLOCK: LazyLock<Mutex<Clock>> = LazyLock::new(Mutex::default);
static STEPS: AtomicU64 = AtomicU64::new(0);
static CHANGES: AtomicU64 = AtomicU64::new(0);

/// Such as "50.0 s ahead of", for an offset.
pub fn describe(offset: Nanos) -> String {
    let way = if offset < 0 { "behind" } else { "ahead of" };
    format!("{:.1} s {way}", offset.unsigned_abs() as f64 / SECOND as f64)
}

fn report(change: Change) {
    CHANGES.fetch_add(1, Ordering::Relaxed);
    match change {
        Change::Stepped(step) => {
            STEPS.fetch_add(1, Ordering::Relaxed);
            log::warn!(
                target: LOG,
                "This machine's clock has jumped to {} where it was. The node counts on without it, unless that lasts {} s",
                describe(step),
                PATIENCE.as_secs(),
            );
        }
        Change::Returned => log::info!(target: LOG, "This machine's clock is back where it was"),
        Change::Believed(step) => log::warn!(
            target: LOG,
            "This machine's clock has been set to {} where it was, and the node now goes by it",
            describe(step),
        ),
    }
}

fn with<T>(ask: impl FnOnce(&mut Clock, Nanos, Instant) -> T) -> T {
    let mut clock = CLOCK.lock();
    let moment = Instant::now();
    let (time, change) = clock.read(system_time(), moment);
    let answer = ask(&mut clock, time, moment);
    drop(clock);
    change.into_iter().for_each(report);
    answer
}

/// This machine's time, without a step that is new.
pub fn now() -> Nanos {
    with(|_, time, _| time)
}

/// The same, as a block's timestamp.
pub fn now_millis() -> u64 {
    now().max(0).unsigned_abs() / 1_000_000
}

/// [`now`], or the timekeepers' time if that is wrong.
pub fn agreed() -> Nanos {
    with(|clock, time, moment| clock.agreed(time, moment))
}

/// How far [`now`] is ahead of the timekeepers, if they have answered lately.
pub fn offset() -> Option<Nanos> {
    with(|clock, time, moment| clock.offset(time, moment))
}

/// See [`Clock::attest`].
pub fn attest(time: Nanos, during: Range<Instant>) {
    CLOCK.lock().attest(time, during);
}

/// Notes a validator's block that is stamped too far ahead of this clock.
pub fn note_early_block() {
    CLOCK.lock().note_early_block(Instant::now());
}

/// See [`Clock::is_in_doubt`].
pub fn is_in_doubt() -> bool {
    CLOCK.lock().is_in_doubt(Instant::now())
}

/// How often the wall clock has jumped away.
pub fn steps() -> u64 {
    STEPS.load(Ordering::Relaxed)
}

/// A count that grows with every [`Change`].
pub fn changes() -> u64 {
    CHANGES.load(Ordering::Relaxed)
}
