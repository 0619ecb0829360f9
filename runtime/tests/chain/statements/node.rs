//! A stand-in for a node, whose blocks are the states that a test has been through.

use crate::plays::*;
use codec::Encode;
use frame_support::storage::storage_prefix;
use futures::executor::block_on;
use serde_json::{from_value, json, Value};
use sp_core::{Bytes, H256};
use std::{
    collections::BTreeMap,
    sync::{
        atomic::{AtomicUsize, Ordering::Relaxed},
        Arc,
    },
};
use tenure_client::{Chain, Error, Transport};
use tenure_statement::{Change, Mark, Page, Reader, Span, Time, METHOD};

const PALLETS: [&str; 4] = ["System", "Assets", "AssetsHolder", "Leases"];
const DISCARDED: &str = "Client error: UnknownBlock: State already discarded";

pub fn time_of(block: u32) -> Time {
    Time(u64::from(block) * 1_000)
}

#[derive(Clone, Default)]
pub struct Node {
    states: Vec<Arc<BTreeMap<Vec<u8>, Vec<u8>>>>,
    /// The states before this are discarded.
    pub oldest: u32,
    history: Option<(Span, Vec<(AccountId, Change)>)>,
    pub calls: Arc<AtomicUsize>,
    later: Option<(usize, Arc<Node>)>,
}

impl Node {
    /// Its genesis is the present state.
    pub fn new() -> Self {
        let mut node = Self::default();
        node.block(|| ());
        node
    }

    pub fn best(&self) -> u32 {
        self.states.len() as u32 - 1
    }

    /// Makes one block of all that `moves` do.
    pub fn block<R>(&mut self, moves: impl FnOnce() -> R) -> R {
        System::reset_events();
        let (result, mut state) = (moves(), BTreeMap::new());
        for pallet in PALLETS {
            let prefix = sp_io::hashing::twox_128(pallet.as_bytes());
            let mut key = prefix.to_vec();
            while let Some(next) =
                sp_io::storage::next_key(&key).filter(|it| it.starts_with(&prefix))
            {
                state.insert(next.clone(), sp_io::storage::get(&next).unwrap().to_vec());
                key = next;
            }
        }
        let time = time_of(self.states.len() as u32);
        state.insert(storage_prefix(b"Timestamp", b"Now").to_vec(), time.encode());
        self.states.push(state.into());
        result
    }

    pub fn chain(&self) -> Chain {
        Chain::new(Arc::new(self.clone()))
    }

    /// The same with a history of the blocks after `first`, up to `last`, and no states before that.
    pub fn with_history(&self, first: u32, last: u32) -> Self {
        let mut reader = Reader::new(self.chain());
        let read = |block| block_on(reader.changes(block, None)).unwrap();
        let changes = (first + 1..=last).flat_map(read).collect();
        let [first, end] = [first, last].map(|block| Mark { block, time: time_of(block) });
        let history = Some((Span { first, last: end }, changes));
        Self { states: self.states.clone(), oldest: last, history, ..Self::default() }
    }

    /// A node that has become `later` after this many calls.
    pub fn becoming(&self, later: &Self, calls: usize) -> Self {
        Self { later: Some((calls, later.clone().into())), calls: Arc::default(), ..self.clone() }
    }

    /// It has room for two changes, so that statements must turn pages.
    fn page(&self, account: &AccountId, from: Time) -> Option<Page> {
        let (span, all) = self.history.as_ref()?;
        let mut own = all.iter().filter(|(who, change)| who == account && change.time >= from);
        let changes = own.by_ref().take(2).map(|(_, change)| change.clone()).collect();
        Some(Page { span: *span, changes, more: own.next().is_some() })
    }

    fn stored(&self, key: &Value, at: &Value) -> Result<Option<Bytes>, Error> {
        let key: Bytes = from_value(key.clone()).unwrap();
        match number(at) < self.oldest {
            true => Err(Error::Refused { code: 4_003, message: DISCARDED.into() }),
            false => Ok(self.states[number(at) as usize].get(&key.0).cloned().map(Bytes)),
        }
    }
}

fn hash(block: u32) -> H256 {
    H256::from_low_u64_be(block.into())
}

fn number(hash: &Value) -> u32 {
    from_value::<H256>(hash.clone()).unwrap().to_low_u64_be() as u32
}

#[async_trait::async_trait]
impl Transport for Node {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        let made = self.calls.fetch_add(1, Relaxed);
        if let Some((_, later)) = self.later.as_ref().filter(|(calls, _)| made >= *calls) {
            return later.call(method, params).await;
        }
        Ok(match method {
            "chain_getFinalizedHead" => json!(hash(self.best())),
            "chain_getBlockHash" => json!(hash(from_value(params[0].clone()).unwrap())),
            "chain_getHeader" => {
                let (number, none) = (number(&params[0]), H256::zero());
                let (parent_hash, digest) = (hash(number.saturating_sub(1)), Default::default());
                json!(Header {
                    number,
                    parent_hash,
                    state_root: none,
                    extrinsics_root: none,
                    digest
                })
            }
            "state_getRuntimeVersion" => json!({ "specVersion": VERSION.spec_version }),
            "state_call" => json!(Bytes(Some(stage::metadata()).encode())),
            "state_getStorage" => json!(self.stored(&params[0], &params[1])?),
            "state_queryStorageAt" => {
                let keys = params[0].as_array().unwrap().iter();
                let pairs = keys.map(|key| Ok((key, self.stored(key, &params[1])?)));
                json!([{ "changes": pairs.collect::<Result<Vec<_>, Error>>()? }])
            }
            METHOD if self.history.is_some() => {
                let (account, from) = from_value(params.into()).unwrap();
                json!(self.page(&account, from))
            }
            _ => return Err(Error::Refused { code: -32_601, message: "Method not found".into() }),
        })
    }
}
