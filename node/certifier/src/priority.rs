//! Running timed work ahead of the tenants.
//!
//! A busy vCPU weighs as much with the scheduler as one of the node's threads. A run that shared
//! its core with one would score half, although each tenant gets all that it pays for.

use crate::LOG;
use std::{io, sync::Once};

/// Beside a busy vCPU, this gets 98% of a core.
#[cfg(target_os = "linux")]
const NICE: i32 = -20;

#[cfg(target_os = "linux")]
fn raise() -> io::Result<()> {
    // On Linux this means the calling thread alone.
    Ok(rustix::process::setpriority_process(None, NICE)?)
}

#[cfg(not(target_os = "linux"))]
fn raise() -> io::Result<()> {
    Err(io::Error::other("only Linux gives a thread a priority of its own"))
}

/// Does `work` on a thread of its own, at the highest priority if the host allows that.
pub(crate) fn ahead_of_tenants<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static TOLD: Once = Once::new();
    let raised = || {
        if let Err(cause) = raise() {
            TOLD.call_once(|| log::info!(target: LOG, "Benchmarks cannot run ahead of tenants: {cause}. Leave a core unsold, or give the node LimitNICE=-20"));
        }
        work()
    };
    let outcome = std::thread::scope(|scope| scope.spawn(raised).join());
    outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn only_the_work_gets_the_priority() {
        let nice = || rustix::process::getpriority_process(None).unwrap();
        let (usual, is_allowed) = (nice(), std::thread::spawn(raise).join().unwrap().is_ok());
        assert_eq!(ahead_of_tenants(nice), if is_allowed { NICE } else { usual });
        assert_eq!(nice(), usual);
    }
}
