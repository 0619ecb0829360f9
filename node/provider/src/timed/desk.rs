//! Which timed probe is worked on. There is one at a time, and each round has two.

use super::runner;
use axum::http::StatusCode;
use parking_lot::Mutex;
use std::{
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_hash::Hash;
use tenure_http::Refusal;
use tenure_uptime::{
    round::Round,
    timed::{TimedProbe, Work},
};
use tokio::sync::watch;

/// The work, once it is done. Its sender goes when that is given up.
pub type Progress = watch::Receiver<Option<Arc<Work>>>;

struct Job {
    probe: TimedProbe,
    progress: Progress,
    /// Its threads stop when this is dropped.
    wanted: Arc<()>,
}

#[derive(Default)]
pub struct Desk(Mutex<Option<Job>>);

fn forbidden(cause: &str) -> Refusal {
    Refusal(StatusCode::FORBIDDEN, cause.into())
}

/// The progress of `probe` if it is the newest, and nothing if it is newer still.
fn place(newest: &Option<Job>, probe: &TimedProbe) -> Result<Option<Progress>, Refusal> {
    match newest {
        Some(job) if job.probe == *probe => Ok(Some(job.progress.clone())),
        Some(job) if (job.probe.round, job.probe.moment) >= (probe.round, probe.moment) => {
            Err(forbidden("the round has had that probe, or a later one has begun"))
        }
        _ => Ok(None),
    }
}

impl Desk {
    /// The progress of a probe that has begun.
    pub fn find(&self, probe: &TimedProbe) -> Result<Option<Progress>, Refusal> {
        place(&self.0.lock(), probe)
    }

    /// Begins a probe that one of the chain's `rounds` allows, and gives up the one before.
    pub fn begin(
        &self,
        probe: TimedProbe,
        rounds: &[Round],
        threads: u32,
    ) -> Result<Progress, Refusal> {
        let round = rounds.iter().find(|round| round.index == probe.round);
        let round = round.ok_or(Refusal::unavailable("this provider does not see that round"))?;
        if round.leader != probe.sentinel.into() {
            return Err(forbidden("another sentinel leads that round"));
        }
        if !probe.task.is_within(round.params.chain_millis) {
            return Err(forbidden("that is more work than the round allows"));
        }
        let mut newest = self.0.lock();
        if let Some(progress) = place(&newest, &probe)? {
            return Ok(progress);
        }
        let (done, progress) = watch::channel(None);
        let job = newest.insert(Job { probe, progress: progress.clone(), wanted: Arc::new(()) });
        let end = Instant::now() + Duration::from_millis(round.params.limit_millis().into());
        let wanted = Arc::downgrade(&job.wanted);
        tokio::task::spawn_blocking(move || {
            let go_on = || wanted.strong_count() > 0 && Instant::now() < end;
            if let Some(work) = runner::run(probe, threads, go_on) {
                done.send_replace(Some(Arc::new(work)));
            }
        });
        Ok(progress)
    }

    /// The finished work of the probe with this hash.
    pub fn work(&self, hash: &Hash) -> Option<Arc<Work>> {
        let job = self.0.lock();
        job.as_ref()
            .filter(|job| job.probe.hash() == *hash)
            .and_then(|job| job.progress.borrow().clone())
    }
}
