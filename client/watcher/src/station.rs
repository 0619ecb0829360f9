//! What all the watchers of one process have in common: the chain's heads, the time, and turns at
//! the disk and at each provider.

use crate::{
    clock::{Clock, Reading},
    Error,
};
use parking_lot::Mutex;
use schnellru::{ByLength, LruMap};
use std::{
    collections::HashMap,
    sync::{Arc, Weak},
    time::Instant,
};
use tenure_attestation::{system_time, Nanos};
use tenure_client::{AccountId, Chain, Head};
use tenure_rate::Lane;
use tenure_speed_check::{Answer, Budget, Report};
use tenure_uptime::Anchor;
use tokio::sync::Semaphore;

/// How far behind the finalised block a new heartbeat's anchor may be.
const MAX_ANCHOR_AGE_BLOCKS: u32 = 100;
/// Two days of `live` blocks, which is as far as a watcher looks back.
const KNOWN_ANCHORS: u32 = 30_000;
/// Writes that wait at once share one flush.
const WRITES_AT_ONCE: usize = 16;
/// For each provider, which allows one caller 64 connections.
const REQUESTS_AT_ONCE: usize = 16;
const PROBES_AT_ONCE: usize = 128;
const CHECKS_AT_ONCE: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Heads {
    pub finalized: Head,
    pub best: Head,
}

/// One provider's, so that one which hangs holds up no other's leases.
pub(crate) struct Turns {
    pub requests: Semaphore,
    pub probes: Semaphore,
    pub checks: Semaphore,
}

pub struct Station {
    pub chain: Chain,
    began: Instant,
    clock: Mutex<Clock>,
    heads: Mutex<Heads>,
    /// Those that are genuine and final.
    anchors: Mutex<LruMap<u32, Anchor>>,
    turns: Mutex<HashMap<AccountId, Weak<Turns>>>,
    disk: Lane,
    /// For recomputing the speed checks' answers.
    budget: Mutex<Budget>,
    judging: Lane,
}

impl Station {
    pub fn new(chain: Chain) -> Arc<Self> {
        Arc::new(Self {
            chain,
            began: Instant::now(),
            clock: Mutex::default(),
            heads: Mutex::default(),
            anchors: LruMap::new(ByLength::new(KNOWN_ANCHORS)).into(),
            turns: Mutex::default(),
            disk: Lane::new(WRITES_AT_ONCE),
            budget: Mutex::default(),
            judging: Lane::new(1),
        })
    }

    fn reading(&self) -> Reading {
        Reading { wall: system_time(), steady: self.began.elapsed() }
    }

    /// Asks the node for its heads.
    pub async fn look(&self) -> Result<Heads, tenure_client::Error> {
        let heads =
            Heads { finalized: self.chain.finalized().await?, best: self.chain.best().await? };
        if heads.best != self.heads().best {
            let time = self.chain.time(heads.best).await?;
            self.clock.lock().note_block(time, self.reading());
        }
        *self.heads.lock() = heads;
        Ok(heads)
    }

    /// As of the last look.
    pub fn heads(&self) -> Heads {
        *self.heads.lock()
    }

    pub fn now(&self) -> Nanos {
        self.clock.lock().now(self.reading())
    }

    /// The best block's time.
    pub fn passed(&self) -> Nanos {
        self.clock.lock().passed()
    }

    /// A warning, if this machine's clock has just gone wrong.
    pub fn clock_news(&self) -> Option<String> {
        self.clock.lock().news(self.reading())
    }

    pub(crate) fn turns(&self, provider: &AccountId) -> Arc<Turns> {
        let mut all = self.turns.lock();
        all.get(provider).and_then(Weak::upgrade).unwrap_or_else(|| {
            let [requests, probes, checks] =
                [REQUESTS_AT_ONCE, PROBES_AT_ONCE, CHECKS_AT_ONCE].map(Semaphore::new);
            let turns = Arc::new(Turns { requests, probes, checks });
            all.retain(|_, other| other.strong_count() > 0);
            all.insert(provider.clone(), Arc::downgrade(&turns));
            turns
        })
    }

    /// Does what waits for the disk, while other leases go on.
    pub(crate) async fn on_disk<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        self.disk.on_thread(work).await?
    }

    pub(crate) async fn judge(&self, answer: Answer) -> Result<Report, Error> {
        let recomputed = self.budget.lock().take(answer.pieces(), self.began.elapsed());
        Ok(self.judging.on_thread(move || answer.judge(recomputed)).await?)
    }

    /// Whether an anchor is genuine and, for a new heartbeat, near the finalised block. There is
    /// no answer while this node has yet to see the block.
    pub(crate) async fn is_sound(
        &self,
        anchor: Anchor,
        is_new: bool,
    ) -> Result<Option<bool>, Error> {
        let Heads { finalized, best } = self.heads();
        if anchor.block > best.number {
            return Ok(None);
        } else if is_new && finalized.number.saturating_sub(anchor.block) > MAX_ANCHOR_AGE_BLOCKS {
            return Ok(Some(false));
        } else if self.anchors.lock().get(&anchor.block).is_some_and(|known| *known == anchor) {
            return Ok(Some(true));
        }
        let record = self.chain.block_record(anchor.block, best).await?;
        let genuine = record.is_some_and(|block| block.output == anchor.output);
        if genuine && anchor.block <= finalized.number {
            self.anchors.lock().insert(anchor.block, anchor);
        }
        Ok(Some(genuine))
    }
}
