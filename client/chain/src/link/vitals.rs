//! What a node says of itself.

use super::transport::{ask, final_head, Header, Transport};
use crate::Error;
use codec::Decode;
use serde::{de::DeserializeOwned, Deserialize, Serialize};
use serde_json::{json, Value};
use sp_core::{Bytes, H256};
use std::time::Duration;
use tenure_attestation::Nanos;
use tenure_clock::{ClockConfig, Rules};

/// Where `Timestamp.Now` is stored. A spare node is judged without fetching its metadata.
const TIMESTAMP_KEY: &str = "0xf0c365c3cf59d671eb72da0e7a4113c49f1f0515f462cdcf84e0f1d6045dfcbb";
/// The RPC method that gives a node's own [`Reading`], or `null` before its first look.
pub const PULSE_METHOD: &str = "clock_pulse";

/// A node's pulse at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reading {
    /// The best block at the last look.
    pub best: u32,
    /// How long it has been that.
    pub still_ms: u64,
    /// The time of day.
    pub now_ms: i64,
    /// Whether any block has been seen to come.
    pub has_moved: bool,
}

/// One look at a node.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Vitals {
    pub genesis: H256,
    pub best: u32,
    pub finalized: u32,
    /// The best block's timestamp. Genesis has none.
    pub time: Option<Nanos>,
    /// How long a block is meant to take.
    pub block_time: Duration,
    pub is_syncing: bool,
    /// It has no peer, and is not the chain's only validator.
    pub is_alone: bool,
    pub peers: Option<u32>,
    /// What the node has seen of its own blocks. An older node does not say.
    pub pulse: Option<Reading>,
}

/// A gateway may withhold a method, and a node that syncs may have no state. Both can be used.
async fn optional<T: DeserializeOwned>(
    node: &dyn Transport,
    method: &str,
    params: impl Into<Vec<Value>>,
) -> Result<Option<T>, Error> {
    match ask(node, method, params).await {
        Err(lost @ Error::Unreachable(_)) => Err(lost),
        answer => Ok(answer.ok().flatten()),
    }
}

fn decoded<T: Decode>(bytes: Option<Bytes>) -> Option<T> {
    T::decode(&mut &bytes?[..]).ok()
}

/// A block's timestamp, which is in milliseconds.
pub(crate) fn nanos(millis: u64) -> Nanos {
    Nanos::try_from(millis).unwrap_or(Nanos::MAX).saturating_mul(1_000_000)
}

fn timestamp(stored: Option<Bytes>) -> Option<Nanos> {
    decoded::<u64>(stored).filter(|millis| *millis > 0).map(nanos)
}

pub(crate) fn block_time(clock: &ClockConfig) -> Duration {
    Duration::from_millis(u64::from(clock.slot_millis) * u64::from(clock.slots_per_block))
}

impl Vitals {
    pub async fn read(node: &dyn Transport) -> Result<Self, Error> {
        // Alone, so that a node that is gone is dialled once.
        let genesis = ask(node, "chain_getBlockHash", [json!(0)]).await?;
        let (finalized, best, health, millis, rules, pulse) = tokio::try_join!(
            final_head(node),
            ask::<Header>(node, "chain_getHeader", []),
            optional::<Value>(node, "system_health", []),
            optional(node, "state_getStorage", [json!(TIMESTAMP_KEY)]),
            optional(node, "state_call", [json!("ClockApi_rules"), json!("0x")]),
            optional(node, PULSE_METHOD, []),
        )?;
        let (health, rules) = (health.unwrap_or_default(), decoded::<Rules>(rules));
        let mut is_alone = health["peers"] == 0;
        if is_alone && rules.as_ref().is_none_or(|rules| rules.authors.len() == 1) {
            let roles = optional::<Vec<Value>>(node, "system_nodeRoles", []).await?;
            is_alone = roles.is_some_and(|roles| !roles.contains(&json!("Authority")));
        }
        let clock = rules.map_or_else(ClockConfig::default, |rules| rules.config);
        Ok(Self {
            genesis,
            best: best.number.max(finalized.number),
            finalized: finalized.number,
            time: timestamp(millis),
            block_time: block_time(&clock),
            is_syncing: health["isSyncing"] == true,
            is_alone,
            peers: health["peers"].as_u64().and_then(|peers| peers.try_into().ok()),
            pulse,
        })
    }

    /// The final block's timestamp.
    pub async fn final_time(&self, node: &dyn Transport) -> Result<Option<Nanos>, Error> {
        let hash = optional::<H256>(node, "chain_getBlockHash", [json!(self.finalized)]).await?;
        let Some(hash) = hash else { return Ok(None) };
        Ok(timestamp(
            optional(node, "state_getStorage", [json!(TIMESTAMP_KEY), json!(hash)]).await?,
        ))
    }
}
