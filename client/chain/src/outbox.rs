//! Sending one account's transactions, and following each until it is final.

use crate::{
    lookup::{Lookup, Receipt},
    transaction::{Setting, Signed},
    Call, Chain, Error, Head, Key,
};
use serde_json::{json, Value};
use sp_core::Bytes;
use std::{ops::RangeInclusive, time::Duration};

const POLL: Duration = Duration::from_millis(250);
const ATTEMPTS: u32 = 5;
/// Each call takes a thread of the node's, and a provider may follow hundreds of transactions.
const LOOKS_AT_ONCE: usize = 4;
/// How far back a transaction's first block may be, when finality lags.
const MAX_BIRTH_DEPTH: u32 = 16;
/// How many blocks a call that is due waits for its turn.
const PATIENCE_BLOCKS: u32 = 3;
/// Finality is as a rule two or three blocks behind. Past this, those who could mend it wait no longer.
pub const STALLED_AFTER: u32 = 8;
/// The pool's error codes.
const INVALID: i32 = 1_010;
const BANNED: i32 = 1_012;
const ALREADY_IMPORTED: i32 = 1_013;
const NONCE_TAKEN: i32 = 1_014;
/// What a gateway says when its node has not answered.
const INTERNAL: i32 = -32_603;
/// Other codes that a gateway has for a failure, perhaps after it has passed the call on.
const UNSURE: RangeInclusive<i32> = -32_003..=-32_000;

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
    /// As `Final`, but while finality is stalled it is enough that two blocks follow its own.
    Settled,
}

impl Wait {
    fn is_for_good(self) -> bool {
        matches!(self, Self::Final | Self::Settled)
    }

    /// The highest block whose word is taken.
    fn trusts(self, finalized: Head, best: Head) -> u32 {
        match self {
            Self::Settled if best.number - finalized.number > STALLED_AFTER => best.number - 2,
            Self::Final | Self::Settled => finalized.number,
            _ => best.number,
        }
    }
}

/// What becomes of a payment before it is final.
#[derive(Clone, Copy)]
pub enum Step<'a> {
    /// No node has it yet. Any that was signed before it can no longer be carried out.
    Signed(&'a Signed),
    /// It has succeeded in a block that is not final.
    Included(&'a Receipt),
}

/// Is told each step. If it fails at a signing, that transaction is not sent.
pub type Witness<'a> = &'a (dyn Fn(Step) -> Result<(), String> + Sync);

/// All senders from one account share one of these, so their nonces cannot clash.
pub struct Outbox {
    chain: Chain,
    key: Key,
    /// Held from choosing a nonce until the pool has the transaction.
    turn: tokio::sync::Mutex<()>,
    looks: tokio::sync::Semaphore,
    lookup: Lookup,
}

impl Outbox {
    pub fn new(chain: Chain, key: Key) -> Self {
        Self {
            lookup: Lookup::new(chain.clone()),
            chain,
            key,
            turn: Default::default(),
            looks: tokio::sync::Semaphore::new(LOOKS_AT_ONCE),
        }
    }

    /// Signs and sends `call`. If it is refused or dropped, it is signed and sent anew a few times:
    /// the pool's view lags the chain after a sync or a reorg.
    pub async fn send(&self, call: Call, wait: Wait) -> Result<Receipt, Error> {
        self.persist(call, wait, None).await
    }

    /// The same for a caller that must know what may have been carried out.
    pub async fn pay(
        &self,
        call: Call,
        wait: Wait,
        witness: Witness<'_>,
    ) -> Result<Receipt, Error> {
        self.persist(call, wait, Some(witness)).await
    }

    /// Follows a payment that an earlier run has signed, and signs nothing. It is
    /// [`Error::Dropped`] only if it has not been carried out, and never can be.
    pub async fn resume(&self, signed: &Signed, witness: Witness<'_>) -> Result<Receipt, Error> {
        self.follow(signed, Wait::Final, Some(witness)).await
    }

    async fn persist(
        &self,
        call: Call,
        wait: Wait,
        witness: Option<Witness<'_>>,
    ) -> Result<Receipt, Error> {
        let mut cause = None;
        for attempt in 0..ATTEMPTS {
            if attempt > 0 {
                tokio::time::sleep(4 * POLL).await;
            }
            match self.attempt(&call, wait, witness).await {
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

    async fn attempt(
        &self,
        call: &Call,
        wait: Wait,
        witness: Option<Witness<'_>>,
    ) -> Result<Receipt, Error> {
        let turn = self.turn.lock().await;
        let signed = self.sign(call, None).await?;
        if let Some(witness) = witness {
            witness(Step::Signed(&signed)).map_err(Error::Withheld)?;
        }
        match self.submit(&signed).await {
            // The node may have taken it before the connection broke.
            Ok(()) | Err(Error::Unreachable(_) | Error::Refused { code: INTERNAL, .. }) => {}
            // A gateway may have passed it on, even twice, or another program has signed the very same.
            Err(open @ Error::Refused { code, .. })
                if wait.is_for_good() && (code == ALREADY_IMPORTED || UNSURE.contains(&code)) =>
            {
                return Err(Error::Unconfirmed(Box::new(open)))
            }
            Err(refusal) => return Err(refusal),
        }
        drop(turn);
        tokio::select! {
            biased;
            outcome = self.overtake(call, signed.nonce), if wait == Wait::Due => outcome,
            outcome = self.follow(&signed, wait, witness) => outcome,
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
                self.submit(&copy).await.map(|()| Some(copy))
            };
            // Whatever goes wrong here, the first transaction is still followed.
            let Ok(Some(copy)) = look.await else { continue };
            match self.follow(&copy, Wait::Due, None).await {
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
        let bytes = setting.have_signed(&runtime, &self.key, call).await?;
        Ok(Signed { bytes, nonce, birth: birth.number, spec_version: runtime.spec_version })
    }

    async fn submit(&self, signed: &Signed) -> Result<(), Error> {
        let transaction = Bytes(signed.bytes.clone());
        self.chain.rpc::<Value>("author_submitExtrinsic", json!([transaction])).await.map(drop)
    }

    async fn follow(
        &self,
        signed: &Signed,
        wait: Wait,
        witness: Option<Witness<'_>>,
    ) -> Result<Receipt, Error> {
        let (hash, blocks) = (signed.hash(), signed.blocks());
        let (mut from, last) = blocks.clone().into_inner();
        let (mut seen, mut told, mut refusals) = (Head::default(), None, 0);
        loop {
            tokio::time::sleep(POLL).await;
            let look = async {
                let _turn = self.looks.acquire().await;
                let (finalized, best) = (self.chain.finalized().await?, self.chain.best().await?);
                // Two nodes behind one URL may answer in turn, and no final block may go unread.
                let best = if best.number < finalized.number { finalized } else { best };
                let trusted = wait.trusts(finalized, best);
                let dropped = || async {
                    let found = match wait.is_for_good() {
                        true => self.lookup.find_final(hash, blocks.clone(), finalized).await?,
                        false => None,
                    };
                    self.lookup.outcome(found.ok_or(Error::Dropped)?).await.map(Some)
                };
                match self.lookup.find(hash, from..=best.number.min(last), finalized).await? {
                    Some(place) if place.0.number <= trusted => {
                        return self.lookup.outcome(place).await.map(Some)
                    }
                    Some(place) => {
                        refusals = 0;
                        let is_news = told.replace(place) != Some(place);
                        if let Some(witness) = witness.filter(|_| is_news) {
                            if let Ok(receipt) = self.lookup.outcome(place).await {
                                let _ = witness(Step::Included(&receipt));
                            }
                        }
                    }
                    None if trusted > last => return dropped().await,
                    None if std::mem::replace(&mut seen, best) == best => {}
                    // One refusal may only mean that a block newer than `best` has it.
                    None if refusals >= 2
                        && (!wait.is_for_good() || self.is_void(signed, finalized).await?) =>
                    {
                        return dropped().await
                    }
                    None => {
                        let hopeless = matches!(
                            self.submit(signed).await,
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
                Ok(None) | Err(Error::Unreachable(_) | Error::Refused { code: INTERNAL, .. }) => {}
                Err(ended @ (Error::Dropped | Error::Failed { .. })) => return Err(ended),
                Err(unread) => return Err(Error::Unconfirmed(Box::new(unread))),
            }
        }
    }

    /// Whether no block after `finalized` can hold the transaction. One pool's refusal does not
    /// show that, and signing a payment anew while another pool has it would pay twice.
    async fn is_void(&self, signed: &Signed, finalized: Head) -> Result<bool, Error> {
        Ok(self.nonce_at(finalized).await? > signed.nonce
            || self.chain.metadata(finalized).await?.spec_version > signed.spec_version)
    }
}
