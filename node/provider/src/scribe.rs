//! Writing the heartbeats and countersignatures of many leases in one flush.
//!
//! A flush costs far more than a row. So a provider with many leases pauses after each, and what
//! comes meanwhile waits, without a thread. Nobody is answered before their own flush has ended.

use crate::{
    book::{Book, News, Record},
    Error,
};
use parking_lot::Mutex;
use std::{sync::Arc, time::Duration};
use tenure_attestation::Nanos;
use tenure_uptime::{Anchor, Parties, SignedHeartbeat};
use tokio::{
    sync::{oneshot, OwnedSemaphorePermit, Semaphore},
    task::spawn_blocking,
};

const PAUSE_FOR_EACH_LEASE: Duration = Duration::from_micros(20);
/// At its highest rate, one address then has fewer requests waiting than it may have connections.
const LONGEST_PAUSE: Duration = Duration::from_millis(200);
/// Requests with signatures in one flush. The scheduler bounds the heartbeats.
const MAX_REQUESTS: usize = 256;

type Outcome = Result<Option<SignedHeartbeat>, Error>;

struct Waiter {
    outcome: oneshot::Sender<Outcome>,
    /// It is held even if the caller goes away.
    _place: Option<OwnedSemaphorePermit>,
}

/// Waits for the next flush. It is `None` while no task is writing or pausing.
type Queue = Option<Vec<(Record, Waiter)>>;

#[derive(Clone)]
pub struct Scribe {
    book: Arc<Book>,
    queue: Arc<Mutex<Queue>>,
    places: Arc<Semaphore>,
}

impl Scribe {
    pub fn new(book: Arc<Book>) -> Self {
        Self { book, queue: Arc::default(), places: Semaphore::new(MAX_REQUESTS).into() }
    }

    /// See [`Book::beat`].
    pub async fn beat(&self, parties: Parties, timestamp: Nanos, anchor: Anchor) -> Outcome {
        self.write(Record::Beat(parties, timestamp, anchor), None).await
    }

    pub async fn take(&self, news: News) -> Result<(), Error> {
        let place = self.places.clone().acquire_owned().await.ok();
        self.write(Record::Signatures(news), place).await.map(drop)
    }

    async fn write(&self, record: Record, _place: Option<OwnedSemaphorePermit>) -> Outcome {
        let (outcome, written) = oneshot::channel();
        let start = || {
            tokio::spawn(self.clone().work());
            Vec::new()
        };
        self.queue.lock().get_or_insert_with(start).push((record, Waiter { outcome, _place }));
        written.await.unwrap_or(Err(Error::Unwritten))
    }

    fn next_batch(&self) -> Queue {
        let mut queue = self.queue.lock();
        let batch = queue.take().filter(|batch| !batch.is_empty())?;
        *queue = Some(Vec::new());
        Some(batch)
    }

    async fn work(self) {
        while let Some(batch) = self.next_batch() {
            let book = self.book.clone();
            // After a panic, the batch's waiters learn that it is unwritten.
            let pause = spawn_blocking(move || flush(&book, batch)).await.unwrap_or_default();
            tokio::time::sleep(pause).await;
        }
    }
}

/// Gives the pause before the next.
fn flush(book: &Book, batch: Vec<(Record, Waiter)>) -> Duration {
    let (records, waiters): (Vec<_>, Vec<_>) = batch.into_iter().unzip();
    let outcomes: Vec<Outcome> = match book.record(&records) {
        Ok(beats) => beats.into_iter().map(Ok).collect(),
        // One lease's damaged row must not cost the others their heartbeats.
        Err(_) => records.chunks(1).map(|one| Ok(book.record(one)?.pop().flatten())).collect(),
    };
    for (waiter, outcome) in waiters.into_iter().zip(outcomes) {
        let _ = waiter.outcome.send(outcome);
    }
    let leases = u32::try_from(book.pages().len()).unwrap_or(u32::MAX);
    PAUSE_FOR_EACH_LEASE.saturating_mul(leases).min(LONGEST_PAUSE)
}
