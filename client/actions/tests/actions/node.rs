//! A node whose blocks the test makes.

use codec::{Decode, Encode};
use frame_system::{Event as SystemEvent, EventRecord, Phase};
use parking_lot::Mutex;
use serde_json::{json, Value};
use sp_core::{Bytes, H256};
use sp_runtime::{traits::Header as _, DispatchError};
use std::sync::{Arc, LazyLock};
use tenure_client::{Error, Metadata, Transport};
use tenure_runtime::{stage, Header, RuntimeEvent};

static METADATA: LazyLock<Vec<u8>> = LazyLock::new(stage::metadata);
static EVENTS: LazyLock<Value> = LazyLock::new(|| {
    let metadata = Metadata::new(&METADATA, 1).unwrap();
    json!(Bytes(metadata.storage_key(("System", "Events"), ()).unwrap()))
});

#[derive(Default)]
pub struct State {
    blocks: Vec<(Header, Vec<Bytes>)>,
    pub pool: Vec<Bytes>,
    pub fee: u64,
    /// What every call fails with.
    pub failure: Option<DispatchError>,
    /// It takes no transaction, and does not say so.
    pub is_deaf: bool,
    /// Chains with different seeds have different blocks.
    seed: u8,
}

pub struct Node(pub Mutex<State>);

impl State {
    fn block(&self, hash: &Value) -> &(Header, Vec<Bytes>) {
        let found = self.blocks.iter().find(|(header, _)| json!(header.hash()) == *hash);
        found.unwrap_or(self.blocks.last().unwrap())
    }

    fn transactions(&self) -> Vec<Bytes> {
        self.blocks.iter().flat_map(|(_, body)| body).chain(&self.pool).cloned().collect()
    }

    fn events(&self, hash: &Value) -> Vec<u8> {
        let dispatch_info = Default::default();
        let event = match self.failure {
            None => SystemEvent::ExtrinsicSuccess { dispatch_info },
            Some(dispatch_error) => SystemEvent::ExtrinsicFailed { dispatch_error, dispatch_info },
        };
        let record = |place| EventRecord::<RuntimeEvent, H256> {
            phase: Phase::ApplyExtrinsic(place as u32),
            event: event.clone().into(),
            topics: vec![],
        };
        Vec::from_iter((0..self.block(hash).1.len()).map(record)).encode()
    }
}

impl Node {
    pub fn start(seed: u8) -> Arc<Self> {
        let node = Self(State { fee: 1_000, seed, ..State::default() }.into());
        (0..2).for_each(|_| node.author());
        node.into()
    }

    /// Makes a block of the pool, which is final at once.
    pub fn author(&self) {
        let state = &mut *self.0.lock();
        let parent = state.blocks.last().map(|(parent, _)| parent.hash()).unwrap_or_default();
        let (number, root) = (state.blocks.len() as u32, H256::repeat_byte(state.seed));
        let header = Header::new(number, root, root, parent, Default::default());
        state.blocks.push((header, std::mem::take(&mut state.pool)));
    }

    /// How many different transactions it has been given.
    pub fn payments(&self) -> usize {
        self.0.lock().transactions().len()
    }
}

#[async_trait::async_trait]
impl Transport for Node {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        let (mut state, first) = (self.0.lock(), params.first().cloned().unwrap_or_default());
        Ok(match method {
            "chain_getHeader" => json!(state.block(&first).0),
            "chain_getFinalizedHead" => json!(state.block(&Value::Null).0.hash()),
            "chain_getBlockHash" => {
                json!(state.blocks.get(first.as_u64().unwrap() as usize).map(|it| it.0.hash()))
            }
            "chain_getBlock" => json!({ "block": { "extrinsics": state.block(&first).1 } }),
            "state_getRuntimeVersion" => json!({ "specVersion": 1 }),
            "system_accountNextIndex" => json!(state.transactions().len()),
            "payment_queryInfo" => json!({ "partialFee": state.fee.to_string() }),
            "state_call" if first == "Metadata_metadata_at_version" => {
                json!(Bytes(Some(&*METADATA).encode()))
            }
            "state_getStorage" if first == *EVENTS => json!(Bytes(state.events(&params[1]))),
            // Any account has one XE.
            "state_getStorage" => json!(Bytes(([0u32; 4], [1_000_000u128, 0]).encode())),
            "author_submitExtrinsic" => {
                let transaction: Bytes = serde_json::from_value(first).unwrap();
                tenure_runtime::UncheckedExtrinsic::decode(&mut &transaction[..]).unwrap();
                if !state.is_deaf && !state.transactions().contains(&transaction) {
                    state.pool.push(transaction);
                }
                Value::Null
            }
            other => return Err(Error::Unsupported(other.into())),
        })
    }
}
