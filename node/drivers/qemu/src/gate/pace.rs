//! Holding frames to a rate. The gate waits and drops nothing, so the sender's queue slows it down.

use std::time::{Duration, Instant};

/// How much unused time a sender may catch up on.
const BURST: Duration = Duration::from_millis(50);
/// A small frame is as much work for the host as a larger one.
const LEAST_CHARGE_BYTES: usize = 128;

pub struct Pace {
    /// 0 for no limit.
    mbit: u32,
    /// When all that has passed will have been paid for.
    paid_until: Instant,
}

impl Pace {
    pub fn new(mbit: u32, now: Instant) -> Self {
        Self { mbit, paid_until: now }
    }

    /// Counts a frame, and says how long it must wait.
    pub fn charge(&mut self, bytes: usize, now: Instant) -> Duration {
        let nanos = (bytes.max(LEAST_CHARGE_BYTES) as u64 * 8_000).checked_div(self.mbit.into());
        self.paid_until = self.paid_until.max(now) + Duration::from_nanos(nanos.unwrap_or(0));
        self.paid_until.saturating_duration_since(now + BURST)
    }
}
