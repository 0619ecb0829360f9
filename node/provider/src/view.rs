//! The newest [`Snapshot`] and the time, for all who read them.

use crate::{clock::Clock, follower::Follower, snapshot::Snapshot, LOG};
use std::{sync::Arc, time::Duration};
use tenure_client::{AccountId, Chain, Error};
use tenure_http::Refusal;
use tenure_lease::{Lease, LeaseId};
use tokio::sync::watch;

const POLL: Duration = Duration::from_millis(200);

#[derive(Clone)]
pub struct View {
    /// For what a snapshot does not hold.
    pub chain: Chain,
    pub clock: Clock,
    snapshot: watch::Sender<Option<Arc<Snapshot>>>,
}

impl View {
    pub fn new(chain: Chain) -> Self {
        Self { chain, clock: Clock::new(), snapshot: watch::Sender::new(None) }
    }

    pub fn newest(&self) -> Option<Arc<Snapshot>> {
        self.snapshot.borrow().clone()
    }

    pub fn subscribe(&self) -> watch::Receiver<Option<Arc<Snapshot>>> {
        self.snapshot.subscribe()
    }

    /// The newest snapshot, for a request that cannot do without one.
    pub fn seen(&self) -> Result<Arc<Snapshot>, Refusal> {
        self.newest().ok_or(Refusal::unavailable("this provider is still starting"))
    }

    pub fn accepted(&self, id: &LeaseId) -> Result<Lease, Refusal> {
        (self.seen()?.leases.get(id).and_then(|entry| entry.best.clone()))
            .filter(|lease| lease.certificate.is_some())
            .ok_or(Refusal::not_found("this provider has accepted no such lease"))
    }

    /// Waits until a lease is over, by the best block.
    pub async fn await_end(&self, id: &LeaseId) {
        let is_over = |chain: &Arc<Snapshot>| {
            let lease = chain.leases.get(id).and_then(|entry| entry.best.as_ref());
            lease.is_none_or(|lease| lease.is_over_at(chain.best_time))
        };
        let _ = self.subscribe().wait_for(|chain| chain.as_ref().is_some_and(is_over)).await;
    }

    /// Keeps the snapshot of `account` current.
    pub async fn follow(&self, account: AccountId) {
        let mut follower = Follower::new(self.chain.clone(), account);
        let mut seen = None;
        loop {
            let refresh = async {
                let heads = (self.chain.finalized().await?, self.chain.best().await?);
                if seen != Some(heads) && !self.chain.is_syncing().await? {
                    let snapshot = follower.update(heads.0, heads.1).await?;
                    self.snapshot.send_replace(snapshot.map(Arc::new));
                    seen = Some(heads);
                }
                Ok::<_, Error>(())
            };
            if let Err(error) = refresh.await {
                log::warn!(target: LOG, "Cannot read the chain: {error}");
                tokio::time::sleep(5 * POLL).await;
            }
            tokio::time::sleep(POLL).await;
        }
    }
}
