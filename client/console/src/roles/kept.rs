//! Work that is too slow or too costly to do for each request.
//!
//! It runs apart from the requests, one piece at a time, and only while somebody asks. So no number
//! of readers makes a node ask its peers more often, and a reader who leaves cancels nothing.

use axum::http::StatusCode;
use parking_lot::Mutex;
use schnellru::{ByLength, LruMap};
use std::{future::Future, hash::Hash, sync::Arc, time::Duration};
use tenure_refusal::Refusal;
use tokio::{
    sync::{watch, Mutex as Turn, Semaphore},
    time::{sleep, timeout, Instant},
};

/// A result that has been due for this long had no reader, and is too old to show meanwhile.
const FORGOTTEN: Duration = Duration::from_secs(20);
/// The longest wait for a newer result, if there is one to give in its place.
const BRIEF: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub struct Pace {
    /// How many results are kept, and how many pieces of work may wait.
    pub keys: u32,
    /// How long a result serves, by how long it took.
    pub fresh: fn(Duration) -> Duration,
    /// The pause before any other work, likewise.
    pub rest: fn(Duration) -> Duration,
    pub limit: Duration,
    /// What to say of work that has met the limit.
    pub too_slow: &'static str,
    /// How long a request waits for a first result.
    pub patience: Duration,
}

struct Outcome<V> {
    value: Result<Arc<V>, (StatusCode, String)>,
    at: Instant,
    due: Instant,
}

struct Slot<V> {
    outcome: watch::Sender<Option<Outcome<V>>>,
    working: Arc<Turn<()>>,
}

pub struct Found<V> {
    pub value: Arc<V>,
    pub age: Duration,
}

pub struct Kept<K: Hash + Eq, V> {
    pace: Pace,
    slots: Mutex<LruMap<K, Arc<Slot<V>>>>,
    waiting: Arc<Semaphore>,
    turn: Arc<Turn<()>>,
}

impl<K: Hash + Eq, V: Send + Sync + 'static> Kept<K, V> {
    pub fn new(pace: Pace) -> Self {
        let slots = LruMap::new(ByLength::new(pace.keys)).into();
        Self { pace, slots, waiting: Semaphore::new(pace.keys as _).into(), turn: Arc::default() }
    }

    /// Queues `work` if the result for `key` is due. A request that is refused displaces nothing.
    fn renew(
        &self,
        key: K,
        work: impl Future<Output = Result<V, Refusal>> + Send + 'static,
    ) -> Result<Arc<Slot<V>>, Refusal> {
        let mut slots = self.slots.lock();
        let known = slots.get(&key).cloned();
        let slot = known.unwrap_or_else(|| {
            Arc::new(Slot { outcome: watch::Sender::new(None), working: Arc::default() })
        });
        let Ok(working) = slot.working.clone().try_lock_owned() else { return Ok(slot) };
        let due = slot.outcome.borrow().as_ref().map(|outcome| outcome.due);
        if due.is_some_and(|due| Instant::now() < due) {
            return Ok(slot);
        }
        let place = self.waiting.clone().try_acquire_owned();
        let place = place.map_err(|_| Refusal::unavailable("too many are asking: try again"))?;
        if due.is_some_and(|due| due.elapsed() > FORGOTTEN) {
            slot.outcome.send_replace(None);
        }
        slots.insert(key, slot.clone());
        let (pace, turn, filled) = (self.pace, self.turn.clone(), slot.clone());
        tokio::spawn(async move {
            let _turn = turn.lock().await;
            let began = Instant::now();
            let value = timeout(pace.limit, work).await;
            let value = value.unwrap_or_else(|_| Err(Refusal::unavailable(pace.too_slow)));
            let value = value.map(Arc::new).map_err(|refusal| (refusal.0, refusal.1));
            let (at, took) = (Instant::now(), began.elapsed());
            filled.outcome.send_replace(Some(Outcome { value, at, due: at + (pace.fresh)(took) }));
            drop((working, place));
            sleep((pace.rest)(took)).await;
        });
        Ok(slot)
    }

    /// The newest result of `work` for `key`, or nothing while the first is on its way.
    pub async fn get(
        &self,
        key: K,
        work: impl Future<Output = Result<V, Refusal>> + Send + 'static,
    ) -> Result<Option<Found<V>>, Refusal> {
        let (asked, slot) = (Instant::now(), self.renew(key, work)?);
        let mut outcome = slot.outcome.subscribe();
        let patience = self.pace.patience;
        let wait = if outcome.borrow().is_some() { patience.min(BRIEF) } else { patience };
        if !wait.is_zero() {
            let is_fresh = |it: &Option<Outcome<V>>| it.as_ref().is_some_and(|it| it.due > asked);
            let _ = timeout(wait, outcome.wait_for(is_fresh)).await;
        }
        let newest = outcome.borrow();
        let found = newest.as_ref().map(|Outcome { value, at, .. }| match value.clone() {
            Ok(value) => Ok(Found { value, age: at.elapsed() }),
            Err((status, cause)) => Err(Refusal(status, cause)),
        });
        found.transpose()
    }
}
