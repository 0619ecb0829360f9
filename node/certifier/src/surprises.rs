//! Answering the chain's draws for surprise runs.
//!
//! The offchain worker cannot: it may be in the middle of a benchmark, or pausing after a failure.
//! The best block says what is left to do, so a restart or a reorg needs no care of its own.

use crate::{judge, priority::ahead_of_tenants, Certifier, Outcome, LOG};
use std::{
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_attestation::{Attestation, Pass, Quorum, TimekeeperSet};
use tenure_client::{calls::certificates, Call, Error, Head, Key, Wait};
use tenure_gather::GatherError;
use tenure_hash::Hash;
use tenure_meters::{Gauge, Meters};
use tenure_workload::{
    surprise::{Draw, Report},
    v5, Size,
};

const POLL: Duration = Duration::from_millis(500);
const METER_EVERY: Duration = Duration::from_secs(10);

/// How far the node has come with a draw.
#[derive(Default)]
enum Progress {
    #[default]
    NotRun,
    /// Its report, which a reorg may make due again.
    Run(Call),
    TooLate,
}

/// A provider's surprise runs.
pub struct Surprises {
    certifier: Arc<Certifier>,
    key: Key,
    failed: Gauge,
    /// The nonce of the last draw that it has worked on.
    nonce: Hash,
    progress: Progress,
    /// Kept for its challenge.
    run: Option<v5::Run>,
}

impl Surprises {
    pub fn new(certifier: Arc<Certifier>, key: Key, meters: Meters) -> Self {
        let failed = meters.gauge(
            "tenure_provider_surprises_failed",
            "Those of its last five surprise runs that were missed or slow",
        );
        Self { certifier, key, failed, nonce: [0; 32], progress: Progress::NotRun, run: None }
    }

    /// Answers every draw.
    pub async fn answer(mut self) {
        let (mut seen, mut metered) = (Head::default(), None::<Instant>);
        loop {
            tokio::time::sleep(POLL).await;
            let Ok(best) = self.certifier.chain.best().await else { continue };
            if std::mem::replace(&mut seen, best) == best {
                continue;
            }
            if let Err(cause) = self.step(best).await {
                log::warn!(target: LOG, "The surprise run is held up: {cause}");
            }
            let is_due = metered.is_none_or(|last| last.elapsed() >= METER_EVERY);
            if is_due && self.meter().await.is_ok() {
                metered = Some(Instant::now());
            }
        }
    }

    async fn meter(&self) -> Result<(), Error> {
        let (chain, account) = (&self.certifier.chain, self.key.account());
        let best = chain.best().await?;
        let (rules, mut failures) = (chain.surprise_rules(best).await?, 0);
        if rules.enabled {
            if let Some(signed) = chain.certificate_of(&account, best).await? {
                let runs = chain.surprises(&account, best).await?;
                failures = rules.failures(&runs, &signed.certificate);
            }
        }
        self.failed.set(failures as f64);
        Ok(())
    }

    async fn step(&mut self, best: Head) -> Outcome<()> {
        let chain = &self.certifier.chain;
        let Some(draw) = chain.draw(&self.key.account(), best).await? else {
            self.run = None;
            return Ok(());
        };
        if chain.is_syncing().await? {
            return Ok(());
        }
        if std::mem::replace(&mut self.nonce, draw.nonce) != draw.nonce {
            self.progress = Progress::NotRun;
        }
        match &draw.report {
            None => self.report(&draw, best).await,
            Some(report) => self.prove(report, draw.size, best).await,
        }
    }

    async fn report(&mut self, draw: &Draw, best: Head) -> Outcome<()> {
        if matches!(self.progress, Progress::NotRun) {
            self.progress = self.timed_run(draw, best).await?;
        }
        let Progress::Run(report) = &self.progress else { return Ok(()) };
        let sent = self.certifier.outbox.send(report.clone(), Wait::Due).await;
        // The chain would refuse it again, and each time for a fee.
        if matches!(sent, Err(Error::Failed { .. })) {
            self.progress = Progress::NotRun;
        }
        Ok(sent.map(drop)?)
    }

    async fn timed_run(&mut self, draw: &Draw, best: Head) -> Outcome<Progress> {
        let chain = self.certifier.chain.clone();
        let set = chain.timekeepers(best).await?.ok_or(GatherError::NoTimekeepers)?;
        let mut times = [None; 2];
        for (time, number) in times.iter_mut().zip(draw.drawn_at..) {
            *time = chain.block_record(number, best).await?.map(|block| block.time);
        }

        let salt = rand::random();
        let (start, started) = self.attest(&set, draw.start_identifier(&salt)).await?;
        if !draw.began_in_time(&started, times) {
            log::warn!(target: LOG, "It is too late for the surprise run that block {} drew, which will count as missed", draw.drawn_at);
            return Ok(Progress::TooLate);
        }
        log::info!(target: LOG, "Surprise run started: {} hashes", draw.size.iterations);
        let run = self.work(draw.seed(&started), draw.size).await?;
        let work_proof = self.run.insert(run).roots().work_proof();
        let (end, ended) = self.attest(&set, draw.end_identifier(&work_proof)).await?;
        draw.score(&started, &ended).ok_or("the timekeepers' clocks differ too much to time it")?;
        Ok(Progress::Run(certificates::report_surprise(salt, work_proof, start, end)))
    }

    async fn prove(&mut self, report: &Report, size: Size, best: Head) -> Outcome<()> {
        let mut outputs = Vec::new();
        for number in report.challenge_blocks() {
            let block = self.certifier.chain.block_record(number, best).await?;
            let Some(block) = block else { return Ok(()) };
            outputs.push(block.vrf);
        }
        let run = match self.run.take().filter(|run| run.seed == report.seed) {
            Some(run) => run,
            None => {
                log::info!(target: LOG, "Repeating the surprise run to answer its challenge");
                self.work(report.seed, size).await?
            }
        };
        let challenge = report.challenge(&outputs);
        let call = certificates::prove_surprise(challenge, &self.run.insert(run).open(&challenge));
        let block = self.certifier.outbox.send(call, Wait::Due).await?.block.number;
        log::info!(target: LOG, "The surprise run's proof is in block {block}");
        Ok(())
    }

    async fn work(&self, seed: Hash, size: Size) -> Outcome<v5::Run> {
        size.check()?;
        let certifier = self.certifier.clone();
        // Tokio would wait for one of its own threads when the node stops.
        let (sender, ran) = tokio::sync::oneshot::channel();
        std::thread::spawn(move || {
            certifier.state.lock().is_surprised = true;
            let run = ahead_of_tenants(|| v5::Run::new(seed, size, &mut |_| ()));
            certifier.state.lock().is_surprised = false;
            sender.send(run).is_ok()
        });
        Ok(ran.await?)
    }

    /// A draw is public, so a rival could use up the timekeepers' common allowance just then. The
    /// provider's own is only there while it has a lease, so both are asked at once.
    async fn attest(
        &self,
        set: &TimekeeperSet,
        identifier: Hash,
    ) -> Outcome<(Vec<Attestation>, Quorum)> {
        let (timekeepers, time) = (&self.certifier.timekeepers, tenure_steady::agreed());
        let signature = self.key.sign(&Pass::message(&identifier, time))?;
        let pass = Pass { provider: self.key.public, time, signature };
        let answers = tokio::select! {
            biased;
            Ok(answers) = timekeepers.gather(identifier) => answers,
            outcome = timekeepers.gather_with(identifier, pass) => outcome?,
        };
        judge(set, &identifier, answers)
    }
}
