//! A provider must not pay for a sentinel that has the wrong time, or has lost the chain or its link.

use crate::Finding;
use tenure_attestation::{Nanos, SECOND};
use tenure_lease::disputes::Verdict;
use tenure_uptime::timing::{Timing, Took};

/// Less than a renter's notice on `live`, so no lease has ended unseen, and far less than the error
/// at which a provider refuses a probe.
const MAX_BLOCK_AGE: Nanos = 120 * SECOND;

/// How the sentinel stood when it made a probe.
#[derive(Clone, Copy, Debug)]
pub struct Standing {
    /// The time that it went by.
    pub now: Nanos,
    /// Its best block's timestamp.
    pub block_time: Nanos,
    pub clock_in_doubt: bool,
}

/// `finding`, but undecided if it is down and the fault may be the sentinel's.
pub fn fair(finding: Finding, standing: Standing) -> Finding {
    let age = standing.now.saturating_sub(standing.block_time);
    let doubt = match finding.0 {
        Some(Verdict::Down) if standing.clock_in_doubt => {
            "blocks are stamped ahead of this machine's clock".into()
        }
        Some(Verdict::Down) if age.unsigned_abs() > MAX_BLOCK_AGE.unsigned_abs() => {
            format!("this sentinel's time is {} its newest block", tenure_steady::describe(age))
        }
        _ => return finding,
    };
    (None, format!("{}, but {doubt}", finding.1))
}

/// Whether so many providers all failed at the same moment that the fault is likelier the sentinel's.
pub fn is_cut_off(timings: &[Timing]) -> bool {
    const ENOUGH: usize = 3;
    timings.len() >= ENOUGH && timings.iter().all(|timing| timing.joint == Took::Failed)
}
