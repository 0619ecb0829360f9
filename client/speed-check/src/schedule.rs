//! What the checks may cost the lease, and the watcher.

use std::time::Duration;

/// A check fills a second, so this keeps them to half a hundredth of the leased time.
const LEAST_GAP_SECS: u32 = 200;
const USUAL_GAP_INTERVALS: u32 = 10;

/// The chance that an interval has a check, if they are to be `every` so many seconds on average.
/// Each interval draws anew, so the past tells a provider nothing.
pub fn chance(interval_secs: u32, every: Option<u32>) -> f64 {
    let usual = interval_secs.saturating_mul(USUAL_GAP_INTERVALS).max(LEAST_GAP_SECS);
    (f64::from(interval_secs) / f64::from(every.unwrap_or(usual).max(1))).min(1.0)
}

/// How many pieces one process recomputes, for all of its leases.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    /// When all that has been spent will have been earned again.
    whole_at: Duration,
}

impl Budget {
    /// Of each answer, whatever is left.
    pub const LEAST: usize = 12;
    const MOST: u32 = 8_192;
    /// A piece takes a millisecond, so this is a fiftieth of a core.
    const EARNED_IN: Duration = Duration::from_millis(50);

    /// How many of an answer's `pieces` to recompute, by a clock that never goes back.
    pub fn take(&mut self, pieces: usize, now: Duration) -> usize {
        let owed = self.whole_at.saturating_sub(now);
        let left = (Self::EARNED_IN * Self::MOST).saturating_sub(owed);
        let spent = pieces.min((left.as_millis() / Self::EARNED_IN.as_millis()) as usize);
        self.whole_at = now + owed + Self::EARNED_IN * spent as u32;
        spent.max(Self::LEAST).min(pieces)
    }
}
