//! A node that makes a block every six seconds until it is told otherwise.

use parking_lot::Mutex;
use serde_json::{json, Value};
use std::{sync::Arc, time::Duration};
use tenure_client::{Chain, Endpoints, Error, Transport};
use tenure_input::to_hex;
use tokio::time::{sleep, Instant};

/// The blocks that it has when it starts.
pub const FIRST: u64 = 1_000;

#[derive(Clone, Default)]
pub struct State {
    pub halted_at: Option<u64>,
    pub final_at: Option<u64>,
    pub is_syncing: bool,
    /// Its peers claim a far later block.
    pub is_outrun: bool,
    pub is_alone: bool,
    pub is_gone: bool,
    pub is_frozen: bool,
    /// It keeps no pulse.
    pub is_old: bool,
    /// How far the reader's clock is ahead at the start.
    pub clock_ahead_secs: i64,
    /// How long a report takes. It then fails, since this node has no runtime.
    pub read_time: Duration,
    pub reads: u32,
    pub calls: u32,
}

pub struct Node {
    pub state: Mutex<State>,
    began: Instant,
    genesis_ms: u64,
}

fn hash(number: u64) -> Value {
    json!(format!("0x{number:064x}"))
}

impl Node {
    pub fn new(state: State) -> Arc<Self> {
        let now_ms = tenure_attestation::system_time() / 1_000_000 - state.clock_ahead_secs * 1_000;
        let genesis_ms = now_ms.unsigned_abs() - FIRST * 6_000;
        Arc::new(Self { state: state.into(), began: Instant::now(), genesis_ms })
    }

    pub fn change(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.state.lock());
    }

    /// As its own console has it.
    pub fn within(self: &Arc<Self>) -> Chain {
        Chain::new(self.clone())
    }

    /// As `tenure console` has it.
    pub fn remote(self: &Arc<Self>) -> Chain {
        Chain::through(Endpoints::new(vec![("node".into(), self.clone())], drop))
    }
}

#[async_trait::async_trait]
impl Transport for Node {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        self.change(|state| state.calls += 1);
        while self.state.lock().is_frozen {
            sleep(Duration::from_millis(100)).await;
        }
        let state = self.state.lock().clone();
        if state.is_gone {
            return Err(Error::Unreachable("connection refused".into()));
        }
        let age_ms = FIRST * 6_000 + self.began.elapsed().as_millis() as u64;
        let best = state.halted_at.unwrap_or(age_ms / 6_000);
        let block = |place: usize| {
            let named = params.get(place).and_then(Value::as_str);
            named.map_or(best, |hash| u64::from_str_radix(&hash[50..], 16).unwrap())
        };
        let refused = Error::Refused { code: -32_601, message: "no such method".into() };
        Ok(match method {
            "chain_getBlockHash" => hash(params[0].as_u64().unwrap()),
            "chain_getFinalizedHead" => hash(state.final_at.unwrap_or(best - 2)),
            "chain_getHeader" => json!({
                "number": format!("{:#x}", block(0)), "digest": { "logs": [] },
                "parentHash": hash(0), "stateRoot": hash(0), "extrinsicsRoot": hash(0),
            }),
            "state_getStorage" => {
                json!(to_hex(&(self.genesis_ms + block(1) * 6_000).to_le_bytes()))
            }
            "system_chain" => json!("Mock"),
            "system_health" => {
                json!({ "peers": u8::from(!state.is_alone), "isSyncing": state.is_syncing })
            }
            "system_nodeRoles" => json!(["Full"]),
            "system_syncState" => {
                json!({ "highestBlock": if state.is_syncing || state.is_outrun { 5_000 } else { 0 } })
            }
            "clock_pulse" if !state.is_old => json!({
                "best": best, "still_ms": age_ms - best * 6_000, "now_ms": self.genesis_ms + age_ms,
                "has_moved": true,
            }),
            "state_getRuntimeVersion" => {
                self.change(|state| state.reads += 1);
                sleep(state.read_time).await;
                return Err(refused);
            }
            _ => return Err(refused),
        })
    }
}
