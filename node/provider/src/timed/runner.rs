//! Running a timed probe's chains, ahead of the tenants.

use parking_lot::Mutex;
use std::{collections::VecDeque, thread};
use tenure_uptime::timed::{Strand, TimedProbe, Work};

/// A tenant's busy vCPU weighs as much as a plain thread, and would halve the measured speed. This
/// takes nine tenths of a core from it, and leaves the node's other threads enough to go on.
#[cfg(target_os = "linux")]
fn go_first() {
    const NICE: i32 = -10;
    static WARNING: std::sync::Once = std::sync::Once::new();
    // On Linux this is the calling thread's priority, and ends with it.
    if let Err(error) = rustix::process::setpriority_process(None, NICE) {
        WARNING.call_once(|| {
            log::warn!(
                target: crate::LOG,
                "Sentinels' timed probes cannot go before busy tenants ({error}), which lowers \
                 this provider's measured speed. Give the node LimitNICE=-20 or CAP_SYS_NICE"
            )
        });
    }
}

#[cfg(not(target_os = "linux"))]
fn go_first() {}

/// Runs the chains on at most this many `threads`, unless `go_on` says no before some step.
///
/// The chains take turns, so that no core idles while another has a whole chain left.
pub fn run(probe: TimedProbe, threads: u32, go_on: impl Fn() -> bool + Sync) -> Option<Work> {
    let waiting = Mutex::new(VecDeque::from_iter((0..probe.task.chains).map(Strand::new)));
    let whole = Mutex::new(Vec::new());
    let next = || waiting.lock().pop_front().filter(|_| go_on());
    let serve = || {
        go_first();
        while let Some(mut strand) = next() {
            strand.advance(&probe);
            match strand.is_whole() {
                true => whole.lock().push(strand),
                false => waiting.lock().push_back(strand),
            }
        }
    };
    thread::scope(|scope| {
        for _ in 0..threads.min(probe.task.chains) {
            // The others take over the share of a thread that cannot start.
            let _ = thread::Builder::new().name("timed-probe".into()).spawn_scoped(scope, serve);
        }
    });
    let whole = whole.into_inner();
    (whole.len() == probe.task.chains as usize).then(|| Work::new(probe, whole))
}
