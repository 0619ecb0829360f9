//! A node whose blocks the test makes, on any fork, with the runtime's own calls.

use axum::{
    body::{to_bytes, Body},
    http::Request,
    Router,
};
use codec::{Decode, Encode};
use frame_support::traits::Hooks;
use parking_lot::{Mutex, MutexGuard};
use serde_json::{json, Value};
use sp_core::{storage::Storage, Bytes, H256};
use sp_keystore::{testing::MemoryKeystore, KeystoreExt, KeystorePtr};
use sp_state_machine::BasicExternalities;
use std::{
    collections::HashMap,
    ops::Bound,
    sync::{Arc, LazyLock},
};
use tenure_client::{AccountId, Chain, Error, Metadata, Transport, OUTLINES_METHOD};
use tenure_runtime::{
    presets,
    stage::{self, Actor, Deal, Stage},
    Header, Leases, Runtime, System,
};
use tower_service::Service;

/// How many blocks a closed lease is kept.
pub const RETENTION: u32 = 3;
const NOW: i64 = 1_800_000_000_000_000_000;

static METADATA: LazyLock<Vec<u8>> = LazyLock::new(stage::metadata);

#[derive(Default)]
pub struct State {
    headers: HashMap<H256, Header>,
    states: HashMap<H256, Storage>,
    pub best: H256,
    /// After this many more calls, the node is out of reach.
    pub calls_left: Option<usize>,
    pub calls: usize,
    /// How many leases' records have been asked for.
    pub leases_read: usize,
}

pub struct Node {
    state: Mutex<State>,
    keys: KeystorePtr,
    leases_map: Vec<u8>,
}

/// A request of `consumer`'s.
pub fn request(consumer: Actor, provider: Actor) -> Deal {
    Deal::create(consumer, stage::request(provider, consumer, 3_600, 8))
}

/// Several, with all their events. [`Deal::create`] clears those before it.
pub fn requests(count: usize, consumer: Actor, provider: Actor) {
    for _ in 0..count {
        let request = Box::new(stage::request(provider, consumer, 3_600, 8));
        consumer.send(pallet_leases::Call::create { request });
    }
}

pub fn cancel(deal: Deal) {
    deal.consumer.send(pallet_leases::Call::cancel { lease: deal.id });
}

fn runtime(function: &str, mut input: &[u8]) -> Vec<u8> {
    fn take<T: Decode>(input: &mut &[u8]) -> T {
        T::decode(input).unwrap()
    }
    let input = &mut input;
    match function {
        "Metadata_metadata_at_version" => Some(&*METADATA).encode(),
        "LeasesApi_offers" => Leases::offers_page(take(input), take(input)).encode(),
        "LeasesApi_leases" => Leases::leases_page(take(input), take(input), take(input)).encode(),
        "LeasesApi_quote" => Leases::quote(&take(input), take(input), take(input)).encode(),
        other => panic!("{other}"),
    }
}

impl Node {
    /// With a block 0, and the console's routes over it.
    pub fn start() -> (Arc<Self>, Console) {
        let metadata = Metadata::new(&METADATA, 3).unwrap();
        let leases_map = metadata.storage_key(("Leases", "Leases"), ()).unwrap();
        let keys = Arc::new(MemoryKeystore::new());
        let node = Arc::new(Self { state: Mutex::default(), keys, leases_map });
        node.add_block(H256::zero(), 0, presets::storage("dev", json!({})).unwrap());
        (node.clone(), node.console())
    }

    /// One that has read nothing yet.
    pub fn console(self: &Arc<Self>) -> Console {
        Console(tenure_console::routes(Chain::new(self.clone()), None))
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    fn add_block(&self, parent_hash: H256, number: u32, storage: Storage) {
        let mut state = self.state();
        // Each block has a root of its own, so that siblings differ.
        let root = H256::from_low_u64_be(state.headers.len() as u64);
        let digest = Default::default();
        let header =
            Header { parent_hash, number, state_root: root, extrinsics_root: root, digest };
        let hash = header.hash();
        state.headers.insert(hash, header);
        state.states.insert(hash, storage);
        state.best = hash;
    }

    /// Makes a child of the best block, which becomes the best.
    pub fn block<T>(&self, calls: impl FnOnce(&Stage) -> T) -> T {
        let (parent, number, storage) = {
            let state = self.state();
            (state.best, state.headers[&state.best].number + 1, state.states[&state.best].clone())
        };
        let mut externalities = BasicExternalities::new(storage);
        externalities.register_extension(KeystoreExt(self.keys.clone()));
        let result = externalities.execute_with(|| {
            let stage = Stage::new(NOW);
            pallet_leases::Parameters::<Runtime>::mutate(|it| {
                it.rules.retention_blocks = RETENTION
            });
            stage::set_block(number);
            System::reset_events();
            <Leases as Hooks<u32>>::on_initialize(number);
            calls(&stage)
        });
        self.add_block(parent, number, externalities.into_storages());
        result
    }

    pub fn empty_blocks(&self, count: u32) {
        (0..count).for_each(|_| self.block(|_| ()));
    }

    /// Runs `read` at the best block.
    pub fn read<T>(&self, read: impl FnOnce() -> T) -> T {
        let state = self.state();
        BasicExternalities::new(state.states[&state.best].clone()).execute_with(read)
    }

    /// Forgets every state but the best block's.
    pub fn prune(&self) {
        let mut state = self.state();
        let best = state.best;
        state.states.retain(|hash, _| *hash == best);
    }

    /// The hash and the state of each lease that `is_wanted` by its consumer and its provider, as
    /// the pallet has them. The newest is first.
    pub fn truth(&self, is_wanted: impl Fn(&AccountId, &AccountId) -> bool) -> Vec<[String; 2]> {
        let mut all = self.read(|| Vec::from_iter(pallet_leases::Leases::<Runtime>::iter()));
        all.retain(|(_, lease)| is_wanted(&lease.consumer, &lease.request.provider));
        all.sort_by_key(|(id, lease)| (lease.created_at, *id));
        let shown = all.iter().rev().map(|(id, lease)| {
            [tenure_input::to_hex(id), format!("{:?}", lease.status).to_lowercase()]
        });
        shown.collect()
    }
}

#[async_trait::async_trait]
impl Transport for Node {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        let state = &mut *self.state();
        state.calls += 1;
        if let Some(left) = &mut state.calls_left {
            *left = left.checked_sub(1).ok_or(Error::Unreachable("it is gone".into()))?;
        }
        let param = |place: usize| params.get(place).cloned().unwrap_or_default();
        let bytes = |place| serde_json::from_value::<Option<Bytes>>(param(place)).unwrap();
        let block = |place| bytes(place).map_or(state.best, |hash| H256::from_slice(&hash));
        let pruned = || Error::Refused { code: 4_003, message: "State already discarded".into() };
        let storage = |place| state.states.get(&block(place)).ok_or_else(pruned);
        let value = |at: &Storage, key: &Bytes| at.top.get(&key.0).cloned().map(Bytes);
        Ok(match method {
            "chain_getHeader" => json!(state.headers.get(&block(0))),
            "state_getRuntimeVersion" => storage(0).map(|_| json!({ "specVersion": 3 }))?,
            "state_getStorage" => json!(value(storage(1)?, &bytes(0).unwrap())),
            "state_getKeysPaged" => {
                let (prefix, count) = (bytes(0).unwrap().0, param(1).as_u64().unwrap());
                let from = Bound::Excluded(bytes(2).map_or(prefix.clone(), |key| key.0));
                let keys = storage(3)?.top.range((from, Bound::Unbounded)).map(|(key, _)| key);
                let keys = keys.take_while(|key| key.starts_with(&prefix)).take(count as usize);
                json!(Vec::from_iter(keys.cloned().map(Bytes)))
            }
            "state_queryStorageAt" => {
                let (keys, at) =
                    (serde_json::from_value::<Vec<Bytes>>(param(0)).unwrap(), storage(1)?);
                let changes = json!(Vec::from_iter(keys.iter().map(|key| (key, value(at, key)))));
                state.leases_read +=
                    keys.iter().filter(|key| key.starts_with(&self.leases_map)).count();
                json!([{ "changes": changes }])
            }
            // As an older node answers. Today's method needs a real one.
            OUTLINES_METHOD => {
                return Err(Error::Refused { code: -32_601, message: "Method not found".into() })
            }
            "state_call" => {
                let run = || runtime(params[0].as_str().unwrap(), &bytes(1).unwrap());
                json!(Bytes(BasicExternalities::new(storage(2)?.clone()).execute_with(run)))
            }
            other => panic!("{other}"),
        })
    }
}

pub struct Console(Router);

impl Console {
    pub async fn ask(&self, path: &str) -> (u16, Value) {
        let request = Request::get(path).body(Body::empty()).unwrap();
        let (head, body) = self.0.clone().call(request).await.unwrap().into_parts();
        let body = to_bytes(body, usize::MAX).await.unwrap();
        (head.status.as_u16(), serde_json::from_slice(&body).unwrap())
    }

    pub async fn get(&self, path: &str) -> Value {
        let (status, body) = self.ask(path).await;
        assert_eq!(status, 200, "{path}: {body}");
        body
    }

    /// The cause of a 400.
    pub async fn refusal(&self, path: &str) -> String {
        let (status, body) = self.ask(path).await;
        assert_eq!(status, 400, "{path}: {body}");
        body["error"].as_str().unwrap().into()
    }

    /// The hash and the state of each lease on all pages. `path` has a query.
    pub async fn leases(&self, path: &str) -> Vec<[String; 2]> {
        let (mut page, mut all) = (self.get(path).await, Vec::new());
        loop {
            let shown =
                |lease: &Value| ["lease", "status"].map(|it| lease[it].as_str().unwrap().into());
            all.extend(page["leases"].as_array().unwrap().iter().map(shown));
            let Some(next) = page["next"].as_str() else { return all };
            page = self.get(&format!("{path}&after={next}")).await;
        }
    }
}
