//! The native services with which a provider's offchain worker earns certificates.
//!
//! Workers overlap, one for each new best block. The lock between them lives in memory, so a restart
//! in mid-benchmark leaves nothing stale behind.

mod again;
mod priority;
mod surprises;

pub use surprises::Surprises;

use parking_lot::Mutex;
use priority::ahead_of_tenants;
use std::{
    fmt::Display,
    future::Future,
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_attestation::{Attestation, PublicKey, Quorum, TimekeeperSet};
use tenure_client::{calls::Encoded, Call, Chain, Outbox, Wait};
use tenure_gather::{Gather, GatherError};
use tenure_hash::Hash;
use tenure_workload::{
    host::{Answer, Job, Services, ServicesExt},
    v3, Sampled, Version,
};

const LOG: &str = "certificate";
/// The pause after a failure. It doubles with each further one, up to 64 times this.
const FIRST_PAUSE: Duration = Duration::from_secs(5);

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Fresh answers, with the time that they prove.
fn judge(
    set: &TimekeeperSet,
    identifier: &Hash,
    answers: Vec<Attestation>,
) -> Outcome<(Vec<Attestation>, Quorum)> {
    let time = answers.first().map_or(0, |answer| answer.timestamp);
    let quorum = set.quorum(identifier, &answers, time);
    Ok((answers, quorum.map_err(|_| "the timekeepers have changed: try again")?))
}

#[derive(Default)]
struct State {
    busy: bool,
    /// A surprise run is under way. It cannot wait, and a benchmark can.
    is_surprised: bool,
    /// Workers for blocks before this one would not see the last transaction's effect.
    first_block: u32,
    paused_until: Option<Instant>,
    failures: u32,
    last_failure: Option<String>,
    /// The last run, kept for its challenge.
    run: Option<(Job, Sampled)>,
}

/// What all of a node's workers share.
pub struct Certifier {
    key: PublicKey,
    version: Version,
    timekeepers: Arc<dyn Gather>,
    chain: Chain,
    outbox: Arc<Outbox>,
    tokio: tokio::runtime::Handle,
    state: Mutex<State>,
}

impl Certifier {
    /// `outbox` must be the one that everything else sends from `key` with.
    pub fn new(
        key: PublicKey,
        version: Version,
        timekeepers: Arc<dyn Gather>,
        (chain, outbox): (Chain, Arc<Outbox>),
        tokio: tokio::runtime::Handle,
    ) -> Arc<Self> {
        Arc::new(Self { key, version, timekeepers, chain, outbox, tokio, state: Mutex::default() })
    }

    /// The services for one worker.
    pub fn extension(self: &Arc<Self>) -> ServicesExt {
        ServicesExt(Box::new(Worker { shared: self.clone(), holds_lock: false }))
    }

    /// Why the last try failed, unless one has succeeded since.
    pub fn last_failure(&self) -> Option<String> {
        self.state.lock().last_failure.clone()
    }

    fn note_included(&self, block: u32) {
        log::info!(target: LOG, "The certificate's transaction is in block {block}");
        let mut state = self.state.lock();
        (state.first_block, state.failures, state.last_failure) = (block, 0, None);
    }

    fn fail(&self, cause: impl Display, at_least: Duration) {
        let mut state = self.state.lock();
        let pause = (FIRST_PAUSE * (1 << state.failures.min(6))).max(at_least);
        log::warn!(target: LOG, "Cannot certify: {cause}. Trying again in {} s", pause.as_secs());
        state.last_failure = Some(format!("it cannot certify: {cause}"));
        (state.failures, state.paused_until) = (state.failures + 1, Some(Instant::now() + pause));
    }

    /// The workload to name to the runtime. One from before workload 5 could not decode that name,
    /// and only a runtime that knows it can accept it.
    fn preferred(&self) -> Option<Version> {
        if self.version != Version::V5 {
            return Some(self.version);
        }
        let chain = self.chain.clone();
        let params =
            self.wait(async move { chain.certificate_params(chain.best().await?).await })?;
        params.inspect_err(|error| self.fail(error, Duration::ZERO)).ok()?.choose(self.version)
    }

    /// Waits for `task`, unless the node shuts down first.
    fn wait<T: Send + 'static>(&self, task: impl Future<Output = T> + Send + 'static) -> Option<T> {
        let (sender, result) = std::sync::mpsc::channel();
        self.tokio.spawn(async move { sender.send(task.await).is_ok() });
        result.recv().ok()
    }
}

struct Worker {
    shared: Arc<Certifier>,
    holds_lock: bool,
}

impl Drop for Worker {
    fn drop(&mut self) {
        if self.holds_lock {
            self.shared.state.lock().busy = false;
        }
    }
}

impl Services for Worker {
    fn begin(&mut self, block: u32) -> Option<(PublicKey, Version)> {
        let mut state = self.shared.state.lock();
        let paused = state.paused_until.is_some_and(|until| Instant::now() < until);
        if state.busy || state.is_surprised || paused || block < state.first_block {
            return None;
        }
        (state.busy, self.holds_lock) = (true, true);
        drop(state);
        Some((self.shared.key, self.shared.preferred()?))
    }

    fn gather(&mut self, identifier: Hash) -> Option<Vec<Attestation>> {
        let timekeepers = self.shared.timekeepers.clone();
        let gathered = self.shared.wait(async move { timekeepers.gather(identifier).await })?;
        let give_up = |error: &GatherError| {
            let asked = if let GatherError::NoQuorum { retry: Some(wait), .. } = error {
                wait.0
            } else {
                0
            };
            self.shared.fail(error, Duration::from_secs(asked.into()));
        };
        gathered.inspect_err(give_up).ok()
    }

    fn run(&mut self, job: Job) -> Option<Hash> {
        job.size.check().ok()?;
        self.shared.state.lock().run = None;
        log::info!(target: LOG, "Benchmark started: workload {}, {} hashes", job.version as u32, job.size.iterations);
        let mut shown = 0;
        let mut progress = |done: u64| {
            let percent = done * 10 / job.size.iterations * 10;
            if std::mem::replace(&mut shown, percent) != percent {
                log::info!(target: LOG, "Benchmark {percent}%");
            }
        };
        let ran = ahead_of_tenants(|| Sampled::run(job.version, job.seed, job.size, &mut progress));
        let Some(run) = ran else {
            return Some(v3::run(job.seed, job.size, &mut progress).work_proof);
        };
        let work_proof = run.roots().work_proof();
        self.shared.state.lock().run = Some((job, run));
        Some(work_proof)
    }

    fn open(&mut self, job: Job, challenge: Hash) -> Option<Answer> {
        if self.shared.state.lock().run.as_ref().is_none_or(|(kept, _)| *kept != job) {
            log::info!(target: LOG, "Repeating the benchmark to answer its challenge");
            self.run(job)?;
        }
        // The run is some hundreds of mebibytes, and repeating it is safe, so it is not kept.
        let (_, run) = self.shared.state.lock().run.take()?;
        Some(run.open(&challenge))
    }

    fn submit(&mut self, call: &[u8]) {
        let call = Call::Encoded(Encoded(call.into()));
        // Should a reorg undo the call, the next worker sees that it is due again.
        let outbox = self.shared.outbox.clone();
        match self.shared.wait(async move { outbox.send(call, Wait::Included).await }) {
            Some(Ok(receipt)) => self.shared.note_included(receipt.block.number),
            Some(Err(error)) => self.shared.fail(error, Duration::ZERO),
            None => {}
        }
    }
}
