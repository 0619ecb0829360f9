//! What a step asks of others: a call from the chain, and a time from the timekeepers.

use crate::{clock::Clock, metrics::Metrics, Error};
use std::sync::Arc;
use tenure_attestation::{Attestation, Pass};
use tenure_client::{Call, Key, Outbox, Wait};
use tenure_gather::Gather;
use tenure_hash::Hash;
use tokio::sync::Semaphore;

/// A slow gathering calls in relays, which slows the others, so a large burst would all time out.
const GATHERINGS_AT_ONCE: usize = 8;

pub struct Sender {
    outbox: Arc<Outbox>,
    timekeepers: Arc<dyn Gather>,
    gatherings: Semaphore,
    clock: Clock,
    metrics: Arc<Metrics>,
}

impl Sender {
    pub fn new(
        outbox: Arc<Outbox>,
        timekeepers: Arc<dyn Gather>,
        clock: Clock,
        metrics: Arc<Metrics>,
    ) -> Self {
        Self { outbox, timekeepers, gatherings: Semaphore::new(GATHERINGS_AT_ONCE), clock, metrics }
    }

    async fn submit(&self, call: Call, wait: Wait) -> Result<(), Error> {
        let outcome = self.outbox.send(call, wait).await;
        self.metrics.note_transaction(outcome.is_ok());
        Ok(outcome.map(drop)?)
    }

    /// Finality is not waited for. A step that a reorg undoes comes up again, and one that waited
    /// through a stall would keep others from their deadlines.
    pub async fn send(&self, call: Call) -> Result<(), Error> {
        self.submit(call, Wait::Included).await
    }

    /// The same for a claim, an answer or an opening that the chain is waiting for.
    pub async fn send_due(&self, call: Call) -> Result<(), Error> {
        self.submit(call, Wait::Due).await
    }

    /// The same for a call that is true only on the best chain as it is. In a long stall of
    /// finality a transaction names a recent block, and this one is not signed again for another.
    pub async fn send_on_this_fork(&self, call: Call) -> Result<(), Error> {
        self.submit(call, Wait::IncludedOnce).await
    }

    pub async fn gather(&self, identifier: Hash) -> Result<Vec<Attestation>, Error> {
        let _turn = self.gatherings.acquire().await;
        Ok(self.timekeepers.gather(identifier).await?)
    }

    /// The same, from the share that timekeepers keep for `provider`.
    pub async fn gather_as(
        &self,
        provider: &Key,
        identifier: Hash,
    ) -> Result<Vec<Attestation>, Error> {
        let _turn = self.gatherings.acquire().await;
        let time = self.clock.now();
        let signature = provider.sign(&Pass::message(&identifier, time))?;
        let pass = Pass { provider: provider.public, time, signature };
        Ok(self.timekeepers.gather_with(identifier, pass).await?)
    }
}
