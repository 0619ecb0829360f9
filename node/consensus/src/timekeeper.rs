//! The thread that evaluates the proof of time.

use crate::{message::Proof, Metrics};
use parking_lot::{Condvar, Mutex};
use std::{
    io,
    sync::{mpsc, Arc},
    time::{Duration, Instant},
};
use tenure_pot::SlotInput;

/// One slot to prove.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Task {
    pub input: SlotInput,
    /// The least time that the slot takes.
    pub pace: Duration,
}

#[derive(Default)]
struct Orders {
    task: Option<Task>,
    /// Whether the thread has yet to pick `task` up.
    fresh: bool,
    stop: bool,
}

/// A handle to the thread, which ends when this is dropped.
pub struct Timekeeper {
    orders: Arc<(Mutex<Orders>, Condvar)>,
    pub(crate) proofs: async_channel::Receiver<Proof>,
}

impl Timekeeper {
    /// Starts the thread on the given CPU cores, or on any if there are none.
    pub fn spawn(cores: Vec<usize>, metrics: Metrics) -> io::Result<Self> {
        let orders = Arc::<(Mutex<Orders>, Condvar)>::default();
        let (sender, proofs) = async_channel::bounded(1);
        let (report, pinned) = mpsc::channel();
        let shared = orders.clone();
        std::thread::Builder::new().name("timekeeper".into()).spawn(move || {
            let _ = report.send(pin(&cores));
            while let Some(proof) = prove_next(&shared, &metrics) {
                let _ = sender.send_blocking(proof);
            }
        })?;
        let timekeeper = Self { orders, proofs };
        pinned.recv().map_err(io::Error::other)??;
        Ok(timekeeper)
    }

    /// Replaces the thread's work, unless it is the same.
    pub(crate) fn assign(&self, task: Option<Task>) {
        let mut orders = self.orders.0.lock();
        if orders.task != task {
            (orders.task, orders.fresh) = (task, true);
            self.orders.1.notify_one();
        }
    }
}

impl Drop for Timekeeper {
    fn drop(&mut self) {
        *self.orders.0.lock() = Orders { task: None, fresh: true, stop: true };
        self.orders.1.notify_one();
    }
}

/// Works until a slot is finished while it is still wanted, or the thread is told to stop.
fn prove_next((orders, changed): &(Mutex<Orders>, Condvar), metrics: &Metrics) -> Option<Proof> {
    loop {
        let mut current = orders.lock();
        changed.wait_while(&mut current, |orders| !orders.fresh);
        if current.stop {
            return None;
        }
        current.fresh = false;
        let Some(Task { input, pace }) = current.task else { continue };
        drop(current);

        let began = Instant::now();
        let wanted = || !orders.lock().fresh;
        let Some(checkpoints) = tenure_pot::prove_while(input.seed, input.iterations, &wanted)
        else {
            continue;
        };
        metrics.slot_seconds.observe(began.elapsed().as_secs_f64());
        let mut current = orders.lock();
        changed.wait_while_until(&mut current, |orders| !orders.fresh, began + pace);
        if !current.fresh {
            return Some(Proof { input, checkpoints });
        }
    }
}

#[cfg(target_os = "linux")]
fn pin(cores: &[usize]) -> io::Result<()> {
    use nix::{sched, unistd::Pid};
    if cores.is_empty() {
        return Ok(());
    }
    let (this_thread, mut set) = (Pid::from_raw(0), sched::CpuSet::new());
    let allowed = sched::sched_getaffinity(this_thread)?;
    for &core in cores {
        if allowed.is_set(core) != Ok(true) {
            return Err(io::Error::other(format!("this process cannot use CPU core {core}")));
        }
        set.set(core)?;
    }
    Ok(sched::sched_setaffinity(this_thread, &set)?)
}

#[cfg(not(target_os = "linux"))]
fn pin(cores: &[usize]) -> io::Result<()> {
    cores.is_empty().then_some(()).ok_or(io::Error::other("threads can be pinned on Linux only"))
}
