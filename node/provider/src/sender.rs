//! What a step asks of others: a call from the chain, and a time from the timekeepers.

use crate::Error;
use std::sync::Arc;
use tenure_attestation::{system_time, Attestation, Pass};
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
}

impl Sender {
    pub fn new(outbox: Arc<Outbox>, timekeepers: Arc<dyn Gather>) -> Self {
        Self { outbox, timekeepers, gatherings: Semaphore::new(GATHERINGS_AT_ONCE) }
    }

    /// Finality is not waited for. A step that a reorg undoes comes up again, and one that waited
    /// through a stall would keep others from their deadlines.
    pub async fn send(&self, call: Call) -> Result<(), Error> {
        Ok(self.outbox.send(call, Wait::Included).await.map(drop)?)
    }

    /// The same for a claim, an answer or an opening that the chain is waiting for.
    pub async fn send_due(&self, call: Call) -> Result<(), Error> {
        Ok(self.outbox.send(call, Wait::Due).await.map(drop)?)
    }

    /// The same for a call that is true only on the best chain as it is. In a long stall of
    /// finality a transaction names a recent block, and this one is not signed again for another.
    pub async fn send_on_this_fork(&self, call: Call) -> Result<(), Error> {
        Ok(self.outbox.send(call, Wait::IncludedOnce).await.map(drop)?)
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
        let time = system_time();
        let signature = provider.sign(&Pass::message(&identifier, time))?;
        let pass = Pass { provider: provider.public, time, signature };
        Ok(self.timekeepers.gather_with(identifier, pass).await?)
    }
}
