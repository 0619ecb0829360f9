//! What a provider still takes on while it drains. It does no I/O.

use tenure_attestation::{seconds, Nanos, SECOND};
use tenure_lease::Lease;

/// With less than this left, the offer is withdrawn.
const LAST_SECS: u32 = 300;
/// Time for a lower limit on renewals to reach the chain.
const LEAD_SECS: u32 = 60;

/// No lease and no renewal may last beyond `by`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Drain {
    pub by: Nanos,
}

impl Drain {
    fn secs_left(self, now: Nanos) -> u32 {
        (self.by.saturating_sub(now) / SECOND).clamp(0, u32::MAX.into()) as u32
    }

    /// Whether it is time to withdraw the offer.
    pub fn is_closed(self, now: Nanos) -> bool {
        self.secs_left(now) < LAST_SECS
    }

    /// Whether a request that is accepted now would end in time.
    pub fn admits(self, lease: &Lease, now: Nanos) -> bool {
        let length = lease.intervals.saturating_mul(lease.rules.cadence.interval_secs);
        now.saturating_add(seconds(length.saturating_add(lease.rules.lead_in_secs))) <= self.by
    }

    /// The limit on renewals to have on chain, for a provider whose own is `most`. The chain counts
    /// it from the renewal, so it must keep falling. Each change costs a fee, so it falls in steps.
    pub fn reach(self, now: Nanos, most: u32, published: Option<u32>) -> u32 {
        let left = self.secs_left(now);
        let is_safe = |limit: &u32| *limit <= most && limit.saturating_add(LEAD_SECS) <= left;
        let kept = published.filter(|limit| *limit >= left / 2).filter(is_safe);
        Some(most).filter(is_safe).or(kept).unwrap_or(most.min(left / 4 * 3))
    }
}
