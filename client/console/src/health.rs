//! Whether what the page shows is current, and if not, why and since when.

use serde::Serialize;
use serde_json::{json, Value};
use std::time::Duration;
use tenure_attestation::Nanos;
use tenure_client::{Chain, Condition, EndpointState, Error, Pulse, Reading, Vitals};
use tenure_report::Time;
use tokio::time::Instant;

/// How often the node is looked at, and a page is told.
pub(crate) const BEAT: Duration = Duration::from_secs(1);
/// A look that is older says nothing of the present.
const SILENCE: Duration = Duration::from_secs(6);
/// A node that is further behind its peers is syncing, as the SDK counts it.
const FAR_BLOCKS: u32 = 5;

#[derive(Serialize)]
struct Block {
    number: u32,
    time: Option<Time>,
    age_ms: Option<u64>,
}

#[derive(Serialize)]
pub(crate) struct Health {
    state: &'static str,
    /// The age of what the state is about: a block, or the node's last answer.
    age_ms: Option<u64>,
    cause: Option<String>,
    chain: Option<String>,
    now: Time,
    best: Option<Block>,
    finalized: Option<Block>,
    peers: Option<u32>,
    sync_target: Option<u32>,
    block_ms: Option<u64>,
    beat_ms: u64,
}

/// One answer of the node.
pub(crate) struct Look {
    vitals: Vitals,
    name: Option<String>,
    final_time: Option<Nanos>,
    sync_target: Option<u32>,
}

impl Look {
    pub async fn take(chain: &Chain) -> Result<Self, Error> {
        let vitals = Vitals::read(chain).await?;
        let state = chain.rpc::<Value>("system_syncState", json!([])).await.unwrap_or_default();
        let highest = state["highestBlock"].as_u64().and_then(|it| it.try_into().ok());
        let far = vitals.best.saturating_add(FAR_BLOCKS);
        let sync_target = highest.filter(|highest| vitals.is_syncing || *highest > far);
        Ok(Self {
            name: chain.rpc("system_chain", json!([])).await.ok(),
            final_time: vitals.final_time(chain).await?,
            sync_target,
            vitals,
        })
    }
}

struct Heard {
    look: Look,
    reading: Reading,
    at: Instant,
}

impl Heard {
    /// A node says that it syncs only while it gains on the chain, so that no peer can stop it with
    /// a claim. One that cannot get its blocks is still behind, and the chain has not halted. The
    /// peers' word counts once the best block is as old as that would make it.
    fn trails_peers(&self) -> Option<Condition> {
        let Vitals { best, time, block_time, is_alone, .. } = self.look.vitals;
        let age = self.reading.now().saturating_sub(time.unwrap_or(0)).max(0).unsigned_abs();
        let is_old = Duration::from_nanos(age) > block_time.saturating_mul(FAR_BLOCKS);
        let is_behind = self.look.sync_target.is_some() && !is_alone;
        (is_behind && is_old).then_some(Condition::Syncing { best })
    }
}

/// What the looks have shown. It knows no socket, and is told the time.
#[derive(Default)]
pub(crate) struct Log {
    /// For a node that keeps none of its own.
    pulse: Pulse,
    heard: Option<Heard>,
    /// Why the last look failed.
    failure: Option<String>,
    /// When the look began that is under way.
    asked: Option<Instant>,
}

fn millis(duration: Duration) -> u64 {
    duration.as_millis().try_into().unwrap_or(u64::MAX)
}

impl Log {
    pub fn begin(&mut self, now: Instant) {
        self.asked = Some(now);
    }

    pub fn end(&mut self, look: Result<Look, Error>, now: Instant, clock: Nanos) {
        self.asked = None;
        self.failure = look.as_ref().err().map(|error| match error {
            Error::Unreachable(cause) => cause.clone(),
            other => other.to_string(),
        });
        let Ok(look) = look else { return };
        self.pulse.see(&look.vitals, now.into_std());
        let reading = look.vitals.pulse.or(self.pulse.read(now.into_std(), clock));
        self.heard = reading.map(|reading| Heard { look, reading, at: now });
    }

    /// What tells one state of the chain from another, while the node answers.
    pub fn tip(&self) -> Option<(u32, Option<Nanos>)> {
        let vitals = &self.heard.as_ref().filter(|_| self.failure.is_none())?.look.vitals;
        Some((vitals.best, vitals.time))
    }

    fn condition(&self, endpoints: &[EndpointState], now: Instant) -> Option<Condition> {
        if let Some(cause) = self.failure.clone() {
            return Some(Condition::Unreachable { cause });
        }
        if let Some(heard) = self.heard.as_ref().filter(|heard| now - heard.at < SILENCE) {
            // Only the link knows what the other nodes have.
            let in_use = endpoints.iter().find(|endpoint| endpoint.in_use);
            let behind = in_use.and_then(|endpoint| endpoint.condition.clone());
            let behind = behind.filter(|condition| matches!(condition, Condition::Behind { .. }));
            let behind = behind.or_else(|| heard.trails_peers());
            return behind.or_else(|| heard.reading.judge(&heard.look.vitals));
        }
        // The link holds its first call back while it doubts a node that does answer.
        let is_choosing = endpoints.iter().any(|endpoint| endpoint.condition.is_none());
        let is_choosing = is_choosing && self.heard.is_none();
        let waited = self.asked.map(|asked| now - asked).filter(|_| !is_choosing)?;
        let cause = format!("no answer for {} s", waited.as_secs());
        (waited + 2 * BEAT >= SILENCE).then_some(Condition::Unreachable { cause })
    }

    /// `clock` stands in only until the node has been heard.
    pub fn health(&self, endpoints: &[EndpointState], now: Instant, clock: Nanos) -> Health {
        let (condition, heard) = (self.condition(endpoints, now), self.heard.as_ref());
        let silent = heard.map(|heard| millis(now - heard.at));
        let time = heard.zip(silent).map_or(clock, |(heard, silent)| {
            heard.reading.now().saturating_add_unsigned(silent.saturating_mul(1_000_000))
        });
        // No block is younger than the time for which it has been the best, whatever a clock says.
        let least = heard.map_or(0, |heard| millis(heard.reading.lasted(&heard.look.vitals)));
        let block = |number, stamp: Option<Nanos>| {
            let age = |stamp| time.saturating_sub(stamp).max(0).unsigned_abs() / 1_000_000;
            Block { number, time: stamp.map(Time), age_ms: stamp.map(|it| age(it).max(least)) }
        };
        let look = heard.map(|heard| &heard.look);
        let best = look.map(|look| block(look.vitals.best, look.vitals.time));
        let finalized = look.map(|look| block(look.vitals.finalized, look.final_time));
        let (age_ms, cause) = match &condition {
            Some(Condition::Unreachable { cause }) => (silent, Some(cause.clone())),
            Some(Condition::FinalityStalled { .. }) => {
                (finalized.as_ref().and_then(|block| block.age_ms), None)
            }
            _ => (best.as_ref().and_then(|block| block.age_ms), None),
        };
        Health {
            state: condition.as_ref().map_or("checking", Condition::name),
            age_ms,
            cause,
            chain: look.and_then(|look| look.name.clone()),
            now: Time(time),
            best,
            finalized,
            peers: look.and_then(|look| look.vitals.peers),
            sync_target: look.and_then(|look| look.sync_target),
            block_ms: look.map(|look| millis(look.vitals.block_time)),
            beat_ms: millis(BEAT),
        }
    }
}
