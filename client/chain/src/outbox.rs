//! Sending one account's transactions, and following each until it is final.

use crate::{
    transaction::{Setting, LIFETIME},
    Call, Chain, Error, Event, Head, Key,
};
use schnellru::{ByLength, LruMap};
use serde_json::{json, Value};
use sp_core::{Bytes, H256};
use sp_runtime::traits::{BlakeTwo256, Hash};
use std::{sync::Arc, time::Duration};

const POLL: Duration = Duration::from_millis(250);
const ATTEMPTS: u32 = 5;
/// Each call takes a thread of the node's, and a provider may follow hundreds of transactions.
const LOOKS_AT_ONCE: usize = 4;
/// How far back a transaction's first block may be, when finality lags.
const MAX_BIRTH_DEPTH: u32 = 16;
/// How many blocks a call that is due waits for its turn.
const PATIENCE_BLOCKS: u32 = 3;
/// The pool's error codes.
const INVALID: i32 = 1_010;
const BANNED: i32 = 1_012;
const NONCE_TAKEN: i32 = 1_014;

/// The hashes of a block's extrinsics.
type Hashes = Arc<Vec<H256>>;

/// How far to follow a transaction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wait {
    /// Until it is in the best chain. The call must be harmless to make twice.
    Included,
    /// Likewise, for a call that authors put before any tip. If it is stuck behind an earlier
    /// transaction of this account, a copy takes that one's place.
    Due,
    /// As `Included`, but once a pool has had it, it is never signed anew. So it is made at most once,
    /// and may have been made even if it is reported dropped.
    IncludedOnce,
    /// Until its block is final. It is sent again if a reorg takes it out, and is made at
    /// most once.
    Final,
}

/// A call that succeeded.
#[derive(Debug)]
pub struct Receipt {
    pub block: Head,
    pub events: Vec<Event>,
}

/// A transaction, and what it is bound to.
struct Signed {
    bytes: Bytes,
    setting: Setting,
    spec_version: u32,
}

/// All senders from one account share one of these, so their nonces cannot clash.
pub struct Outbox {
    chain: Chain,
    key: Key,
    /// Held from choosing a nonce until the pool has the transaction.
    turn: tokio::sync::Mutex<()>,
    looks: tokio::sync::Semaphore,
    /// Recent blocks, which every follower needs.
    blocks: parking_lot::Mutex<LruMap<H256, Hashes>>,
}

impl Outbox {
    pub fn new(chain: Chain, key: Key) -> Self {
        Self {
            chain,
            key,
            turn: Default::default(),
            looks: tokio::sync::Semaphore::new(LOOKS_AT_ONCE),
            blocks: parking_lot::Mutex::new(LruMap::new(ByLength::new(256))),
        }
    }

    /// Signs and sends `call`. If it is refused or dropped, it is signed and sent anew a few times:
    /// the pool's view lags the chain after a sync or a reorg.
    pub async fn send(&self, call: Call, wait: Wait) -> Result<Receipt, Error> {
        let mut cause = None;
        for attempt in 0..ATTEMPTS {
            if attempt > 0 {
                tokio::time::sleep(4 * POLL).await;
            }
            match self.attempt(&call, wait).await {
                Err(Error::Dropped) if wait == Wait::IncludedOnce => return Err(Error::Dropped),
                // The pool bans what it found invalid, and Ed25519 signs those very bytes again
                // until the chain moves. Only the first refusal says why.
                Err(ban @ Error::Refused { code: BANNED, .. }) => cause = cause.or(Some(ban)),
                Err(
                    error @ (Error::Dropped | Error::Refused { code: INVALID | NONCE_TAKEN, .. }),
                ) => cause = Some(error),
                outcome => return outcome,
            }
        }
        Err(cause.unwrap_or(Error::Dropped))
    }

    async fn attempt(&self, call: &Call, wait: Wait) -> Result<Receipt, Error> {
        let turn = self.turn.lock().await;
        let signed = self.sign(call, None).await?;
        match self.submit(&signed.bytes).await {
            // The node may have taken it before the connection broke.
            Ok(()) | Err(Error::Unreachable(_)) => {}
            Err(refusal) => return Err(refusal),
        }
        drop(turn);
        tokio::select! {
            biased;
            outcome = self.overtake(call, signed.setting.nonce), if wait == Wait::Due => outcome,
            outcome = self.follow(&signed, wait) => outcome,
        }
    }

    /// Sends `call` with the account's oldest unused nonce, whenever that stands still before
    /// `nonce`. The transaction that loses its place is signed anew by its own sender.
    async fn overtake(&self, call: &Call, nonce: u32) -> Result<Receipt, Error> {
        let (mut blocks, mut seen, mut oldest) = (0, Head::default(), None);
        loop {
            tokio::time::sleep(POLL).await;
            let look = async {
                let _turn = self.looks.acquire().await;
                let best = self.chain.best().await?;
                if std::mem::replace(&mut seen, best) == best {
                    return Ok(None);
                }
                blocks += 1;
                let next = self.nonce_at(best).await?;
                if oldest.replace(next) != Some(next) || next >= nonce || blocks <= PATIENCE_BLOCKS
                {
                    return Ok(None);
                }
                let copy = self.sign(call, Some(next)).await?;
                self.submit(&copy.bytes).await.map(|()| Some(copy))
            };
            // Whatever goes wrong here, the first transaction is still followed.
            let Ok(Some(copy)) = look.await else { continue };
            match self.follow(&copy, Wait::Due).await {
                Err(Error::Dropped) => {}
                outcome => return outcome,
            }
        }
    }

    async fn nonce_at(&self, block: Head) -> Result<u32, Error> {
        self.chain.runtime(("AccountNonceApi", "account_nonce"), self.key.account(), block).await
    }

    /// Without a nonce, it takes the next that the pool has not seen.
    async fn sign(&self, call: &Call, nonce: Option<u32>) -> Result<Signed, Error> {
        let (finalized, best) = (self.chain.finalized().await?, self.chain.best().await?);
        let birth = finalized.number.max(best.number.saturating_sub(MAX_BIRTH_DEPTH));
        let heads = self.chain.head_at(birth).await?.zip(self.chain.head_at(0).await?);
        let (birth, genesis) = heads.ok_or(Error::Dropped)?;
        let runtime = self.chain.metadata(best).await?;
        let nonce = match nonce {
            Some(nonce) => nonce,
            None => self.chain.rpc("system_accountNextIndex", json!([self.key.account()])).await?,
        };
        let setting = Setting { nonce, genesis: genesis.hash, birth };
        let bytes = Bytes(setting.sign(&runtime, &self.key, call)?);
        Ok(Signed { bytes, setting, spec_version: runtime.spec_version })
    }

    async fn submit(&self, transaction: &Bytes) -> Result<(), Error> {
        self.chain.rpc::<Value>("author_submitExtrinsic", json!([transaction])).await.map(drop)
    }

    async fn follow(&self, signed: &Signed, wait: Wait) -> Result<Receipt, Error> {
        let (hash, birth) = (BlakeTwo256::hash(&signed.bytes), signed.setting.birth.number);
        let (mut from, mut seen, mut refusals) = (birth + 1, Head::default(), 0);
        loop {
            tokio::time::sleep(POLL).await;
            let look = async {
                let _turn = self.looks.acquire().await;
                let (finalized, best) = (self.chain.finalized().await?, self.chain.best().await?);
                // Two nodes behind one URL may answer in turn, and no final block may go unread.
                let best = if best.number < finalized.number { finalized } else { best };
                let trusted = if wait == Wait::Final { finalized } else { best };
                match self.find(hash, from..=best.number.min(birth + LIFETIME), finalized).await? {
                    Some((block, index)) if block.number <= trusted.number => {
                        return self.outcome(block, index).await.map(Some)
                    }
                    Some(_) => refusals = 0,
                    None if trusted.number > birth + LIFETIME => return Err(Error::Dropped),
                    None if std::mem::replace(&mut seen, best) == best => {}
                    // One refusal may only mean that a block newer than `best` has it.
                    None if refusals >= 2
                        && (wait != Wait::Final || self.is_void(signed, finalized).await?) =>
                    {
                        return Err(Error::Dropped)
                    }
                    None => {
                        let hopeless = matches!(
                            self.submit(&signed.bytes).await,
                            Err(Error::Refused { code: INVALID | BANNED, .. })
                        );
                        refusals = if hopeless { refusals + 1 } else { 0 };
                    }
                }
                from = from.max(finalized.number + 1);
                Ok(None)
            };
            match look.await {
                Ok(Some(receipt)) => return Ok(receipt),
                Ok(None) | Err(Error::Unreachable(_)) => continue,
                Err(ended @ (Error::Dropped | Error::Failed { .. })) => return Err(ended),
                Err(unread) => return Err(Error::Unconfirmed(Box::new(unread))),
            }
        }
    }

    /// Whether no block after `finalized` can hold the transaction. One pool's refusal does not
    /// show that, and signing a payment anew while another pool has it would pay twice.
    async fn is_void(&self, signed: &Signed, finalized: Head) -> Result<bool, Error> {
        Ok(self.nonce_at(finalized).await? > signed.setting.nonce
            || self.chain.metadata(finalized).await?.spec_version > signed.spec_version)
    }

    /// Which of these blocks holds the transaction. It may be in a final one that the node has
    /// pruned, and to call it absent then would pay twice.
    async fn find(
        &self,
        hash: H256,
        numbers: std::ops::RangeInclusive<u32>,
        finalized: Head,
    ) -> Result<Option<(Head, u32)>, Error> {
        let mut absent = Ok(None);
        for number in numbers {
            match self.extrinsics(number).await? {
                Some((block, hashes)) => {
                    if let Some(index) = hashes.iter().position(|other| *other == hash) {
                        return Ok(Some((block, index as u32)));
                    }
                }
                None if number <= finalized.number => absent = Err(Error::NoBlock(number)),
                // A reorg is under way.
                None => break,
            }
        }
        absent
    }

    /// The best chain's block with this number, if the node has it, and its extrinsics' hashes.
    async fn extrinsics(&self, number: u32) -> Result<Option<(Head, Hashes)>, Error> {
        let Some(block) = self.chain.head_at(number).await? else { return Ok(None) };
        if let Some(known) = self.blocks.lock().get(&block.hash) {
            return Ok(Some((block, known.clone())));
        }
        let body: Option<Value> = self.chain.rpc("chain_getBlock", json!([block.hash])).await?;
        let Some(mut body) = body else { return Ok(None) };
        let list = body.pointer_mut("/block/extrinsics").map(Value::take).unwrap_or_default();
        let list: Vec<Bytes> =
            serde_json::from_value(list).map_err(|cause| Error::Undecodable(cause.to_string()))?;
        let hashes =
            Arc::new(list.iter().map(|extrinsic| BlakeTwo256::hash(extrinsic)).collect::<Vec<_>>());
        self.blocks.lock().insert(block.hash, hashes.clone());
        Ok(Some((block, hashes)))
    }

    async fn outcome(&self, block: Head, index: u32) -> Result<Receipt, Error> {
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
