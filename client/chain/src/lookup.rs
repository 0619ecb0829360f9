//! Finding a transaction in the chain's blocks, and how it ended there.

use crate::{Chain, Error, Event, Head};
use schnellru::{ByLength, LruMap};
use serde_json::{json, Value};
use sp_core::{Bytes, H256};
use sp_runtime::{
    traits::{BlakeTwo256, Hash},
    DispatchError, DispatchResult,
};
use std::{ops::RangeInclusive, sync::Arc};
use tenure_lease::Balance;

/// How many blocks' extrinsics are remembered, and how far parents are followed.
const BLOCKS: u32 = 256;

/// The hashes of a block's extrinsics.
type Hashes = Arc<Vec<H256>>;
/// A block, and a place among its extrinsics.
pub(crate) type Place = (Head, u32);

/// A call that succeeded.
#[derive(Debug)]
pub struct Receipt {
    pub block: Head,
    pub events: Vec<Event>,
}

impl Receipt {
    /// The XE that it has cost.
    pub fn fee(&self) -> Option<Balance> {
        let mut events = self.events.iter();
        events
            .find(|it| it.is("TransactionPayment", "TransactionFeePaid"))?
            .field("actual_fee")
            .ok()
    }
}

impl Chain {
    /// A call that makes another succeeds even if that one fails, and says so in an event.
    pub async fn check_inner_calls(&self, receipt: &Receipt) -> Result<(), Error> {
        let failure = |event: &Event| -> Option<DispatchError> {
            let result = |name| event.field::<DispatchResult>(name).ok()?.err();
            result("result").or_else(|| result("sudo_result")).or_else(|| event.field("error").ok())
        };
        match receipt.events.iter().find_map(failure) {
            Some(error) => self.explained(Err(error), receipt.block).await,
            None => Ok(()),
        }
    }

    pub async fn is_final(&self, block: Head) -> Result<bool, Error> {
        let finalized = self.finalized().await?.number;
        Ok(block.number <= finalized && self.head_at(block.number).await? == Some(block))
    }
}

pub(crate) struct Lookup {
    chain: Chain,
    /// Recent blocks, which every follower needs.
    blocks: parking_lot::Mutex<LruMap<H256, Hashes>>,
}

fn place(hash: H256, block: Head, hashes: &[H256]) -> Option<Place> {
    hashes.iter().position(|other| *other == hash).map(|index| (block, index as u32))
}

impl Lookup {
    pub fn new(chain: Chain) -> Self {
        Self { chain, blocks: LruMap::new(ByLength::new(BLOCKS)).into() }
    }

    /// Which of these blocks holds the transaction. It may be in a final one that the node has
    /// pruned, and to call it absent then would pay twice.
    pub async fn find(
        &self,
        hash: H256,
        numbers: RangeInclusive<u32>,
        finalized: Head,
    ) -> Result<Option<Place>, Error> {
        let mut absent = Ok(None);
        for number in numbers {
            let hashes = match self.chain.head_at(number).await? {
                Some(block) => self.extrinsics(block).await?.map(|hashes| (block, hashes)),
                None => None,
            };
            match hashes.map(|(block, hashes)| place(hash, block, &hashes)) {
                Some(Some(found)) => return Ok(Some(found)),
                Some(None) => {}
                None if number <= finalized.number => absent = Err(Error::NoBlock(number)),
                // A reorg is under way.
                None => break,
            }
        }
        absent
    }

    /// The same among the ancestors of `finalized`. Several nodes behind one URL may answer in
    /// turn, and one on a fork gives another block for a number, but never for a hash.
    pub async fn find_final(
        &self,
        hash: H256,
        numbers: RangeInclusive<u32>,
        finalized: Head,
    ) -> Result<Option<Place>, Error> {
        let mut block = match numbers.end().saturating_add(BLOCKS) {
            far if far < finalized.number => {
                self.chain.head_at(far).await?.ok_or(Error::NoBlock(far))?
            }
            _ => finalized,
        };
        while block.number >= *numbers.start() {
            if numbers.contains(&block.number) {
                let hashes = self.extrinsics(block).await?.ok_or(Error::NoBlock(block.number))?;
                if let Some(found) = place(hash, block, &hashes) {
                    return Ok(Some(found));
                }
            }
            block = self.chain.parent(block).await?;
        }
        Ok(None)
    }

    /// `None` if the node lacks the block's body.
    async fn extrinsics(&self, block: Head) -> Result<Option<Hashes>, Error> {
        if let Some(known) = self.blocks.lock().get(&block.hash) {
            return Ok(Some(known.clone()));
        }
        let body: Option<Value> = self.chain.rpc("chain_getBlock", json!([block.hash])).await?;
        let Some(mut body) = body else { return Ok(None) };
        let list = body.pointer_mut("/block/extrinsics").map(Value::take).unwrap_or_default();
        let list: Vec<Bytes> =
            serde_json::from_value(list).map_err(|cause| Error::Undecodable(cause.to_string()))?;
        let hashes =
            Arc::new(list.iter().map(|extrinsic| BlakeTwo256::hash(extrinsic)).collect::<Vec<_>>());
        self.blocks.lock().insert(block.hash, hashes.clone());
        Ok(Some(hashes))
    }

    pub async fn outcome(&self, (block, index): Place) -> Result<Receipt, Error> {
        let records = self.chain.records(block).await?.into_iter();
        let ours = records.filter(|(extrinsic, _)| *extrinsic == Some(index));
        let events: Vec<_> = ours.map(|(_, event)| event).collect();
        let outcome = match events.last() {
            Some(last) if last.is("System", "ExtrinsicSuccess") => Ok(Receipt { block, events }),
            Some(last) if last.is("System", "ExtrinsicFailed") => {
                Err(last.field("dispatch_error")?)
            }
            _ => return Err(Error::Undecodable("no event says how the transaction ended".into())),
        };
        self.chain.explained(outcome, block).await
    }
}
