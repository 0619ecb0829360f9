//! A node with the `local` genesis, whose network the test describes.

use codec::Encode;
use parking_lot::Mutex;
use serde_json::{json, Value};
use sp_core::{Bytes, H256};
use sp_io::TestExternalities;
use std::{
    sync::{Arc, LazyLock},
    time::Duration,
};
use tenure_client::{AccountId, Chain, Error, Head, Key, Metadata, Scheme, Transport};
use tenure_clock::runtime_decl_for_clock_api::ClockApi;
use tenure_council::{
    hash_of,
    roll_call::{self, Question},
    Decoded,
};
use tenure_runtime::{presets, stage, Block, Header, Runtime};

pub static BYTES: LazyLock<Vec<u8>> = LazyLock::new(stage::metadata);
pub static METADATA: LazyLock<Metadata> = LazyLock::new(|| Metadata::new(&BYTES, 3).unwrap());

pub fn call(name: &str, arguments: Value) -> Decoded {
    tenure_council::encode(&METADATA, name, &arguments).unwrap()
}

pub fn sr(name: &str) -> Key {
    Key::from_secret(&format!("//{name}"), Scheme::Sr25519).unwrap()
}

pub fn ed(name: &str) -> Key {
    Key::from_secret(&format!("//{name}"), Scheme::Ed25519).unwrap()
}

pub fn who(name: &str) -> AccountId {
    sr(name).account()
}

#[derive(Default)]
pub struct Network {
    /// The keys that answer a roll call, each with how far its clock is ahead.
    pub running: Vec<(Key, i64)>,
    /// The node answers for every key, with a signature of its own.
    pub forges: bool,
    /// How long it waits for the answers to a roll call.
    pub roll_call_takes: Option<Duration>,
    /// It knows no roll call.
    pub is_old: bool,
    /// The validators that cast no votes.
    pub silent: Vec<&'static str>,
    /// The accounts that have sent a transaction.
    pub senders: Vec<AccountId>,
    /// How far the best block is past the final one, which is genesis.
    pub lag: u32,
    /// The one author of a session that has begun since the final block.
    pub new_author: Option<&'static str>,
    /// It follows no votes.
    pub is_deaf: bool,
    /// The open motions, each with Alice's aye of the two that it needs.
    pub motions: Vec<Decoded>,
    /// The methods that have been called.
    pub calls: Arc<Mutex<Vec<String>>>,
}

struct Node(Mutex<TestExternalities>, Network);

fn stored(pallet: &str, entry: &str) -> Option<Vec<u8>> {
    sp_io::storage::get(&METADATA.storage_key((pallet, entry), ()).unwrap()).map(Into::into)
}

impl Network {
    fn roll_call(&self, question: Question) -> Vec<roll_call::Answer> {
        if self.forges {
            let forged = |key: &H256| {
                let own = Question { keys: vec![ed("Eve").public.into()], ..question.clone() };
                roll_call::Answer { key: *key, ..own.answer(&ed("Eve"), 0).unwrap() }
            };
            return question.keys.iter().map(forged).collect();
        }
        let answer =
            |(key, ahead): &(Key, i64)| question.answer(key, roll_call::now_millis() + ahead);
        self.running.iter().filter_map(answer).collect()
    }

    fn runtime(&self, function: &str, input: &[u8]) -> Vec<u8> {
        match function {
            "Metadata_metadata_at_version" => Some(&*BYTES).encode(),
            "ClockApi_rules" => <Runtime as ClockApi<Block>>::rules().encode(),
            "TimekeepersApi_timekeepers" => {
                [vec![1], stored("Sys", "Timekeepers").unwrap()].concat()
            }
            "GrandpaApi_grandpa_authorities" => stored("Grandpa", "Authorities").unwrap(),
            "AccountNonceApi_account_nonce" => {
                u32::from(self.senders.iter().any(|who| who.encode() == input)).encode()
            }
            other => panic!("{other}"),
        }
    }
}

#[async_trait::async_trait]
impl Transport for Node {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        let bytes =
            |place: usize| serde_json::from_value::<Bytes>(params[place].clone()).unwrap().0;
        let (network, zero) = (&self.1, H256::zero());
        let refusal = Error::Refused { code: -32_601, message: "Method not found".into() };
        network.calls.lock().push(method.into());
        if let Some(wait) = network.roll_call_takes.filter(|_| method == roll_call::METHOD) {
            tokio::time::sleep(wait).await;
        }
        self.0.lock().execute_with(|| {
            Ok(match method {
                "chain_getFinalizedHead" => json!(zero),
                "chain_getHeader" => json!(Header {
                    parent_hash: zero,
                    number: 0,
                    state_root: zero,
                    extrinsics_root: zero,
                    digest: Default::default(),
                }),
                "state_getRuntimeVersion" => json!({ "specVersion": 3 }),
                "state_getStorage" => {
                    let is_authors =
                        bytes(0) == METADATA.storage_key(("Clock", "Authors"), ()).unwrap();
                    match network.new_author.filter(|_| is_authors && params[1] != json!(zero)) {
                        Some(name) => json!(Bytes(vec![sr(name).public].encode())),
                        None => json!(sp_io::storage::get(&bytes(0)).map(|it| Bytes(it.into()))),
                    }
                }
                "state_getStorageHash" => json!(H256::repeat_byte(1)),
                "state_call" => {
                    json!(Bytes(network.runtime(params[0].as_str().unwrap(), &bytes(1))))
                }
                "grandpa_roundState" if network.is_deaf => return Err(refusal),
                "grandpa_roundState" => {
                    let missing = Vec::from_iter(network.silent.iter().map(|it| ed(it).account()));
                    json!({ "best": { "prevotes": { "missing": missing } }, "background": [] })
                }
                roll_call::METHOD if !network.is_old => {
                    json!(network.roll_call(serde_json::from_value(params[0].clone()).unwrap()))
                }
                roll_call::METHOD | "timekeeper_gather" | "history_changes" => return Err(refusal),
                other => panic!("{other}"),
            })
        })
    }
}

impl Network {
    /// The chain, and its best block. Eve has session keys, and is no validator.
    pub fn chain(self) -> (Chain, Head) {
        let mut state = TestExternalities::new(presets::storage("local", json!({})).unwrap());
        let place = METADATA.storage_key(("Session", "NextKeys"), (sr("Eve").public,)).unwrap();
        state.insert(place, (sr("Eve").public, ed("Eve").public).encode());
        let hashes = Vec::from_iter(self.motions.iter().map(|call| hash_of(&call.bytes.0)));
        state.insert(METADATA.storage_key(("Council", "Proposals"), ()).unwrap(), hashes.encode());
        for (hash, call) in hashes.iter().zip(&self.motions) {
            let place = |entry| METADATA.storage_key(("Council", entry), (hash.0,)).unwrap();
            let votes = (0u32, 2u32, vec![who("Alice")], Vec::<AccountId>::new(), 100u32);
            state.insert(place("ProposalOf"), call.bytes.0.clone());
            state.insert(place("Voting"), votes.encode());
        }
        let best =
            Head { hash: H256::repeat_byte(self.new_author.is_some().into()), number: self.lag };
        (Chain::new(Arc::new(Node(state.into(), self))), best)
    }
}
