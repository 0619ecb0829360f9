//! What the chain says about this provider, at its finalised block and at its best.

use crate::{Error, Provider, LOG};
use pallet_uptime_claims::Dispute;
use std::{collections::BTreeMap, sync::Arc, time::Duration};
use tenure_attestation::Nanos;
use tenure_client::Head;
use tenure_lease::{Lease, LeaseId};
use tenure_uptime::Anchor;

const POLL: Duration = Duration::from_millis(200);

/// One lease.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    pub finalized: Option<Lease>,
    pub best: Option<Lease>,
    /// The best block's unpaid claims by index, with what has been raised about each.
    pub disputes: Vec<(u32, Dispute)>,
    /// Every claim before this one has been paid in a finalised block.
    pub paid_claims: u32,
}

/// Everything that the planner needs of the chain.
#[derive(Clone, Debug)]
pub struct Snapshot {
    /// The finalised block.
    pub anchor: Anchor,
    pub finalized_time: Nanos,
    pub best_number: u32,
    pub best_time: Nanos,
    /// The block that the validators vouch for as final, as of the best block.
    pub vouched: u32,
    pub listing: Option<tenure_lease::Provider>,
    pub leases: BTreeMap<LeaseId, Entry>,
}

impl Snapshot {
    /// The endpoint that is published for this provider.
    pub fn endpoint(&self) -> Option<&[u8]> {
        self.listing.as_ref().map(|listing| &listing.offer.endpoint[..])
    }
}

impl Provider {
    pub(crate) async fn follow_chain(&self) {
        let mut seen = None;
        loop {
            if let Err(error) = self.refresh(&mut seen).await {
                log::warn!(target: LOG, "Cannot read the chain: {error}");
                tokio::time::sleep(5 * POLL).await;
            }
            tokio::time::sleep(POLL).await;
        }
    }

    async fn refresh(&self, seen: &mut Option<(Head, Head)>) -> Result<(), Error> {
        let heads = (self.chain.finalized().await?, self.chain.best().await?);
        if *seen != Some(heads) && !self.chain.is_syncing().await? {
            self.snapshot.send_replace(self.read(heads.0, heads.1).await?.map(Arc::new));
            *seen = Some(heads);
        }
        Ok(())
    }

    async fn read(&self, finalized: Head, best: Head) -> Result<Option<Snapshot>, Error> {
        let (chain, account) = (&self.chain, self.book.key.account());
        let records = chain
            .block_record(finalized.number, finalized)
            .await?
            .zip(chain.block_record(best.number, best).await?);
        let Some((anchor, tip)) = records else { return Ok(None) };
        let mut leases = BTreeMap::<_, Entry>::new();
        for (id, lease) in chain.leases(Some(&account), finalized).await? {
            let paid_claims = chain.paid_claims(&id, &lease, finalized).await?;
            leases.insert(id, Entry { finalized: Some(lease), paid_claims, ..Entry::default() });
        }
        for (id, lease) in chain.leases(Some(&account), best).await? {
            let entry = leases.entry(id).or_default();
            for (index, _) in chain.unpaid_claims(&id, &lease, best).await? {
                entry.disputes.push((index, chain.dispute(&id, index, best).await?));
            }
            entry.best = Some(lease);
        }
        Ok(Some(Snapshot {
            anchor: Anchor { block: finalized.number, output: anchor.output },
            finalized_time: anchor.time,
            best_number: best.number,
            best_time: tip.time,
            vouched: tip.finalized,
            listing: chain.provider(&account, best).await?,
            leases,
        }))
    }
}
