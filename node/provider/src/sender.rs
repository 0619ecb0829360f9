//! What a step asks of others: a call from the chain, and a time from the timekeepers.

use crate::{batch::Batcher, metrics::Metrics, view::View, Error, LOG};
use std::{future::Future, sync::Arc};
use tenure_attestation::{Attestation, Pass};
use tenure_client::{
    calls::{leases, uptime_claims},
    Call, Key, Outbox, Receipt, Wait,
};
use tenure_gather::Gather;
use tenure_hash::Hash;
use tenure_lease::{
    batch::{self, Answer, MAX_ANSWERS, MAX_BATCH},
    LeaseId,
};
use tenure_uptime::Claim;
use tokio::sync::Semaphore;

/// A slow gathering calls in relays, which slows the others, so a large burst would all time out.
const GATHERINGS_AT_ONCE: usize = 8;
/// One item that has gone bad costs a batch its place among the duties, so after this many blocks
/// each goes alone.
const BATCH_PATIENCE_BLOCKS: u32 = 10;

/// Makes the call for some leases at an attested time.
type AttestedCall = fn(&[LeaseId], Vec<Attestation>) -> Call;

pub struct Sender {
    outbox: Arc<Outbox>,
    timekeepers: Arc<dyn Gather>,
    gatherings: Semaphore,
    view: View,
    metrics: Arc<Metrics>,
    acceptances: Batcher<LeaseId>,
    settlements: Batcher<LeaseId>,
    claims: Batcher<(LeaseId, Claim)>,
    answers: Batcher<Answer>,
}

impl Sender {
    pub fn new(
        outbox: Arc<Outbox>,
        timekeepers: Arc<dyn Gather>,
        view: View,
        metrics: Arc<Metrics>,
    ) -> Self {
        Self {
            outbox,
            timekeepers,
            gatherings: Semaphore::new(GATHERINGS_AT_ONCE),
            view,
            metrics,
            acceptances: Batcher::new(MAX_BATCH),
            settlements: Batcher::new(MAX_BATCH),
            claims: Batcher::new(MAX_BATCH),
            answers: Batcher::new(MAX_ANSWERS),
        }
    }

    async fn submit(&self, call: Call, wait: Wait) -> Result<Receipt, Error> {
        let outcome = self.outbox.send(call, wait).await;
        self.metrics.note_transaction(outcome.is_ok());
        Ok(outcome?)
    }

    /// Finality is not waited for. A step that a reorg undoes comes up again, and one that waited
    /// through a stall would keep others from their deadlines.
    pub async fn send(&self, call: Call) -> Result<(), Error> {
        self.submit(call, Wait::Included).await.map(drop)
    }

    /// The same for a claim, an answer or an opening that the chain is waiting for.
    pub async fn send_due(&self, call: Call) -> Result<(), Error> {
        self.submit(call, Wait::Due).await.map(drop)
    }

    /// The same for a call that is true only on the best chain as it is. In a long stall of
    /// finality a transaction names a recent block, and this one is not signed again for another.
    pub async fn send_on_this_fork(&self, call: Call) -> Result<(), Error> {
        self.submit(call, Wait::IncludedOnce).await.map(drop)
    }

    /// Accepts a lease, with any others that are ready at this moment.
    pub async fn accept(&self, id: LeaseId) -> Result<(), Error> {
        if self.acceptances.join(id, |ids| self.attested_batch(ids, leases::accept_many)).await {
            return Ok(());
        }
        self.send(leases::accept(id, self.gather(id).await?)).await
    }

    /// Settles a lease likewise.
    pub async fn settle(&self, id: LeaseId) -> Result<(), Error> {
        if self.settlements.join(id, |ids| self.attested_batch(ids, leases::settle_many)).await {
            return Ok(());
        }
        self.send(leases::settle(id, self.gather(id).await?)).await
    }

    /// Makes a claim likewise.
    pub async fn claim(&self, id: LeaseId, claim: Claim) -> Result<(), Error> {
        let send = |all: Vec<_>| self.due_batch(all.len(), uptime_claims::claim_many(&all));
        if self.claims.join((id, claim), send).await {
            return Ok(());
        }
        self.send_due(uptime_claims::claim(id, claim)).await
    }

    /// Answers a challenge likewise.
    pub async fn answer(&self, answer: Answer) -> Result<(), Error> {
        let send = |all: Vec<_>| self.due_batch(all.len(), uptime_claims::answer_many(&all));
        if self.answers.join(answer.clone(), send).await {
            return Ok(());
        }
        let Answer { lease, index, opening, attestations } = answer;
        self.send_due(uptime_claims::answer(lease, index, &opening, attestations)).await
    }

    async fn attested_batch(&self, ids: Vec<LeaseId>, call: AttestedCall) -> Vec<bool> {
        let send = async {
            let attestations = self.gather(batch::identifier(&ids)).await?;
            self.submit(call(&ids, attestations), Wait::Included).await
        };
        self.batch(ids.len(), &call(&ids, Vec::new()), send).await
    }

    async fn due_batch(&self, count: usize, call: Call) -> Vec<bool> {
        let sent = self.batch(count, &call, self.submit(call.clone(), Wait::Due));
        tokio::select! {
            biased;
            done = sent => done,
            () = self.await_blocks(BATCH_PATIENCE_BLOCKS) => Vec::new(),
        }
    }

    /// Whether each of `count` items succeeded. Nothing is sent to a runtime that lacks such a `call`.
    async fn batch(
        &self,
        count: usize,
        call: &Call,
        send: impl Future<Output = Result<Receipt, Error>>,
    ) -> Vec<bool> {
        let chain = &self.view.chain;
        let known = async { chain.metadata(chain.best().await?).await?.encode(call) };
        if known.await.is_err() {
            return Vec::new();
        }
        match send.await {
            Ok(receipt) => {
                let skipped = receipt.events.iter().filter(|event| event.name == "Skipped");
                let places = Vec::from_iter(skipped.filter_map(|it| it.field::<u32>("place").ok()));
                (0..count as u32).map(|place| !places.contains(&place)).collect()
            }
            Err(error) => {
                log::warn!(target: LOG, "A batch of {count} failed, so each goes alone: {error}");
                Vec::new()
            }
        }
    }

    async fn await_blocks(&self, count: u32) {
        let until = self.view.newest().map_or(0, |chain| chain.best_number).saturating_add(count);
        let mut snapshots = self.view.subscribe();
        let _ =
            snapshots.wait_for(|it| it.as_ref().is_some_and(|it| it.best_number >= until)).await;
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
        let time = self.view.clock.now();
        let signature = provider.sign(&Pass::message(&identifier, time))?;
        let pass = Pass { provider: provider.public, time, signature };
        Ok(self.timekeepers.gather_with(identifier, pass).await?)
    }
}
