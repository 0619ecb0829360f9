//! Leading a round: timing every provider twice, and reporting on all of them.

use crate::{
    address::Scope,
    fairness::is_cut_off,
    metrics::Metrics,
    plan::{moments, Moments, Sold},
    resolve::resolve,
    timed::{ask, judge, Outcome},
    LOG,
};
use futures::{stream, StreamExt};
use std::time::Duration;
use tenure_client::{calls::speed, dial::Endpoint, AccountId, Chain, Error, Key, Outbox, Wait};
use tenure_rate::Lane;
use tenure_uptime::{
    round::Round,
    timed::{Moment, Task, TimedProbe},
    timing::{Timing, Took, MAX_BATCH},
};
use tokio::{
    task::JoinSet,
    time::{sleep_until, Instant},
};

/// Half of the threads that names may take. Probes of leases need the rest.
const LOOKUPS_AT_ONCE: usize = 128;

/// What a round needs of the sentinel.
pub struct Leader<'a> {
    pub chain: &'a Chain,
    pub key: &'a Key,
    pub outbox: &'a Outbox,
    pub allowed: &'a [Scope],
    pub metrics: &'a Metrics,
}

/// A provider that is to be timed.
struct Subject {
    provider: AccountId,
    url: String,
    task: Task,
    certified: u64,
}

/// Its endpoint, or why it has none that may be dialled.
type Reached = Result<Endpoint, String>;

impl Leader<'_> {
    pub async fn lead(&self, round: &Round, sold: Vec<Sold>) -> Result<(), Error> {
        let subjects = stream::iter(self.subjects(round, sold).await?);
        let reached = subjects.map(|it| self.reach(it)).buffer_unordered(LOOKUPS_AT_ONCE);
        let reached = Vec::from_iter(reached.collect::<Vec<_>>().await.into_iter().flatten());
        if reached.is_empty() {
            return Ok(());
        }
        let Some(moments) = moments(round, tenure_steady::agreed(), reached.len() as u32) else {
            self.metrics.rounds_missed.inc();
            log::warn!(target: LOG, "Round {} became final too late to be led", round.index);
            return Ok(());
        };
        let (start, checks, mut tasks) = (Instant::now(), Lane::new(1), JoinSet::new());
        for (subject, moments) in reached.into_iter().zip(moments) {
            let (key, round) = (self.key.clone(), round.clone());
            tasks.spawn(time(key, round, subject, (start, moments), checks.clone()));
        }
        let mut timings = Vec::new();
        while let Some(ended) = tasks.join_next().await {
            timings.extend(ended.ok().flatten());
        }
        timings
            .iter()
            .flat_map(|it| [it.joint, it.alone])
            .for_each(|took| self.metrics.timed(took));
        if is_cut_off(&timings) {
            self.metrics.rounds_missed.inc();
            log::warn!(target: LOG, "No provider answered in round {}: check this node's link", round.index);
            return Ok(());
        }

        let mut outcome = Ok(());
        for batch in timings.chunks(MAX_BATCH as usize) {
            let sent = self.outbox.send(speed::report(round.index, batch), Wait::Included).await;
            outcome = outcome.and(sent.map(drop));
        }
        outcome.inspect(|()| self.metrics.rounds_led.inc())
    }

    /// They are read at the round's own block, so that nothing done on seeing it changes them.
    async fn subjects(&self, round: &Round, sold: Vec<Sold>) -> Result<Vec<Subject>, Error> {
        let at = self.chain.head_at(round.block).await?.ok_or(Error::NoBlock(round.block))?;
        let mut subjects = Vec::new();
        for Sold { provider, chains, certificate } in sold {
            if self.chain.description(&provider, at).await?.is_some_and(|it| it.emulated) {
                continue;
            }
            let signed = match self.chain.certificate_of(&provider, at).await? {
                None => self.chain.certificate(&certificate, at).await?,
                newest => newest,
            };
            let url = self.chain.endpoint(&provider, at).await?;
            let Some((signed, url)) = signed.zip(url) else { continue };
            let (task, certified) =
                Task::new(chains, round.params.chain_millis, &signed.certificate);
            subjects.push(Subject { provider, url, task, certified });
        }
        Ok(subjects)
    }

    /// It is nothing if the fault is this sentinel's.
    async fn reach(&self, subject: Subject) -> Option<(Subject, Reached)> {
        let endpoint = match Endpoint::new(&subject.url) {
            Ok(endpoint) => endpoint,
            Err(error) => return Some((subject, Err(error.to_string()))),
        };
        let reached = match resolve(&endpoint.authority(), self.allowed).await {
            Ok(addresses) => Ok(endpoint.pinned(&addresses).ok()?),
            Err((verdict, cause)) => Err(verdict.map(|_| cause)?),
        };
        Some((subject, reached))
    }
}

/// Both probes of one provider. They have the same task, so that their times can be compared.
async fn time(
    key: Key,
    round: Round,
    (Subject { provider, task, certified, .. }, reached): (Subject, Reached),
    (start, moments): (Instant, Moments),
    checks: Lane,
) -> Option<Timing> {
    let limit = Duration::from_millis(round.params.limit_millis().into());
    let unsigned = TimedProbe {
        provider: provider.clone().into(),
        sentinel: key.public,
        round: round.index,
        moment: Moment::Joint,
        task,
        nonce: [0; 32],
    };
    let (key, reached, checks) = (&key, &reached, &checks);
    let probe = move |moment, after: Duration| async move {
        let endpoint = match reached {
            Ok(endpoint) => endpoint,
            Err(cause) => return Some::<Outcome>((Took::Failed, cause.clone())),
        };
        sleep_until(start + after).await;
        let probe = TimedProbe { moment, nonce: rand::random(), ..unsigned };
        let signature = key.sign(&probe.hash()).ok()?;
        judge(ask(endpoint, (probe, signature), limit).await, checks).await
    };
    // Side by side, since the first answer may wait long for its check.
    let (joint, alone) =
        tokio::join!(probe(Moment::Joint, moments.joint), probe(Moment::Alone, moments.alone));
    let ((joint, with_all), (alone, by_itself)) = joint.zip(alone)?;
    log::info!(
        target: LOG,
        "Provider {provider}, round {}, {} chains: joint: {with_all}; alone: {by_itself}",
        round.index,
        task.chains
    );
    Some(Timing { provider, certified, alone, joint })
}
