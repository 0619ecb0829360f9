//! A node with the real runtime and no consensus. Each call makes a block, which is final at once.

use codec::{Decode, Encode};
use frame_support::storage::{storage_prefix, unhashed};
use frame_system::{EventRecord, Phase};
use parking_lot::Mutex;
use serde_json::{from_value, json, Value};
use sp_core::{Bytes, H256};
use sp_io::TestExternalities;
use sp_keystore::{testing::MemoryKeystore, KeystoreExt};
use sp_runtime::traits::{Dispatchable, ExtrinsicCall, Header as _};
use tenure_attestation::{system_time, Attestation};
use tenure_client::{Error, Transport};
use tenure_gather::{Gather, GatherError};
use tenure_runtime::{
    presets,
    stage::{self, Actor, Stage},
    Certificates, Clock, Header, Leases, Runtime, RuntimeEvent, System, UncheckedExtrinsic,
};
use tenure_workload::Version;

struct Block {
    header: Header,
    extrinsics: Vec<Bytes>,
    events: Vec<RuntimeEvent>,
}

pub struct Node {
    state: Mutex<TestExternalities>,
    blocks: Mutex<Vec<Block>>,
    stage: Stage,
    /// It has a certificate and no offer, and sends every transaction.
    pub provider: Actor,
}

fn header(number: u32, parent: H256) -> Header {
    Header::new(number, H256::zero(), H256::zero(), parent, Default::default())
}

impl Node {
    pub fn new() -> Self {
        let mut state = TestExternalities::from(presets::storage("dev", json!({})).unwrap());
        state.register_extension(KeystoreExt::new(MemoryKeystore::new()));
        let (stage, provider) =
            state.execute_with(|| (Stage::new(system_time()), Actor::funded("provider", 0)));
        let genesis = Block { header: header(0, H256::zero()), extrinsics: vec![], events: vec![] };
        let node = Self { state: state.into(), blocks: vec![genesis].into(), stage, provider };
        node.block(|| provider.send(node.stage.registration(provider, (Version::V3, 1), |it| it)));
        node
    }

    pub fn read<T>(&self, look: impl FnOnce() -> T) -> T {
        self.state.lock().execute_with(look)
    }

    /// Makes a block in which `change` happens.
    pub fn block<T>(&self, change: impl FnOnce() -> T) -> T {
        self.block_with(Vec::new(), change)
    }

    /// The reasons of all that was declined.
    pub fn declined(&self) -> Vec<String> {
        let blocks = self.blocks.lock();
        let reasons =
            blocks.iter().flat_map(|block| &block.events).filter_map(|event| match event {
                RuntimeEvent::Leases(pallet_leases::Event::Declined { reason, .. }) => Some(reason),
                _ => None,
            });
        reasons.map(|reason| String::from_utf8_lossy(reason).into()).collect()
    }

    fn block_with<T>(&self, extrinsics: Vec<Bytes>, change: impl FnOnce() -> T) -> T {
        let mut blocks = self.blocks.lock();
        let (number, now) = (blocks.len() as u32, system_time());
        let header = header(number, blocks.last().unwrap().header.hash());
        self.read(|| {
            System::reset_events();
            stage::set_block(number);
            stage::set_time(now);
            let record = pallet_clock::History::<Runtime>::hashed_key_for(number);
            unhashed::put(&record, &([0u8; 48], now, 0u32));
            let result = change();
            let events = System::read_events_no_consensus().map(|record| record.event).collect();
            blocks.push(Block { header, extrinsics, events });
            result
        })
    }

    fn include(&self, bytes: Bytes) {
        let call = UncheckedExtrinsic::decode(&mut &bytes[..]).unwrap().call().clone();
        self.block_with(vec![bytes], || {
            let dispatch_info = Default::default();
            System::deposit_event(match call.dispatch(self.provider.origin()) {
                Ok(_) => frame_system::Event::ExtrinsicSuccess { dispatch_info },
                Err(failure) => frame_system::Event::ExtrinsicFailed {
                    dispatch_error: failure.error,
                    dispatch_info,
                },
            })
        })
    }

    fn execute(&self, function: &str, mut input: &[u8]) -> Vec<u8> {
        match function {
            "Metadata_metadata_at_version" => Some(stage::metadata()).encode(),
            "LeasesApi_leases" => {
                let (provider, after, limit) = Decode::decode(&mut input).unwrap();
                self.read(|| Leases::leases_page(provider, after, limit)).encode()
            }
            "ClockApi_rules" => self.read(Clock::rules).encode(),
            "CertificatesApi_certificate" => {
                self.read(|| Certificates::newest(&Decode::decode(&mut input).unwrap())).encode()
            }
            other => panic!("no test needs {other}"),
        }
    }
}

#[async_trait::async_trait]
impl Transport for Node {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        let bytes = |index: usize| from_value::<Bytes>(params[index].clone()).unwrap();
        match method {
            "system_health" => return Ok(json!({ "isSyncing": false })),
            "system_chainType" => return Ok(json!("Development")),
            "state_getRuntimeVersion" => return Ok(json!({ "specVersion": 3 })),
            "state_call" => {
                return Ok(json!(Bytes(self.execute(params[0].as_str().unwrap(), &bytes(1)))))
            }
            "author_submitExtrinsic" => {
                self.include(bytes(0));
                return Ok(Value::Null);
            }
            _ => {}
        }
        let blocks = self.blocks.lock();
        let named = blocks.iter().find(|block| params.last() == Some(&json!(block.header.hash())));
        let block = named.or(blocks.last()).unwrap();
        Ok(match method {
            "chain_getHeader" => json!(block.header),
            "chain_getFinalizedHead" => json!(block.header.hash()),
            "chain_getBlockHash" => {
                json!(blocks.get(params[0].as_u64().unwrap() as usize).map(|it| it.header.hash()))
            }
            "chain_getBlock" => json!({ "block": { "extrinsics": block.extrinsics } }),
            "system_accountNextIndex" => json!(blocks.len()),
            "state_getStorage" if bytes(0)[..] == storage_prefix(b"System", b"Events") => {
                let records = block.events.iter().cloned().map(|event| EventRecord::<_, H256> {
                    phase: Phase::ApplyExtrinsic(0),
                    event,
                    topics: Vec::new(),
                });
                json!(Bytes(Vec::from_iter(records).encode()))
            }
            "state_queryStorageAt" => {
                let keys: Vec<Bytes> = serde_json::from_value(params[0].clone()).unwrap();
                let pair =
                    |key: Bytes| (key.clone(), self.read(|| unhashed::get_raw(&key)).map(Bytes));
                json!([{ "changes": Vec::from_iter(keys.into_iter().map(pair)) }])
            }
            "state_getStorage" => json!(self.read(|| unhashed::get_raw(&bytes(0))).map(Bytes)),
            other => panic!("no test needs {other}"),
        })
    }
}

#[async_trait::async_trait]
impl Gather for Node {
    async fn gather(&self, identifier: [u8; 32]) -> Result<Vec<Attestation>, GatherError> {
        Ok(self.read(|| self.stage.attest(1, &identifier, system_time())))
    }
}
