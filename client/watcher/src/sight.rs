//! What a watcher needs to know of its lease from the chain.

use crate::Heads;
use tenure_client::{Chain, Error};
use tenure_lease::{Lease, LeaseId, Standing, Status};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sight {
    /// As of the best block.
    pub newest: Lease,
    pub standing: Standing,
    /// Its provider's.
    pub endpoint: String,
    /// As of the finalised block, if that has it.
    pub settled: Option<Lease>,
    /// The intervals before this one are paid for good.
    pub paid_until: u32,
}

impl Sight {
    /// There is none if the chain has no such lease.
    pub async fn read(chain: &Chain, id: LeaseId, heads: Heads) -> Result<Option<Self>, Error> {
        let settled = chain.lease(&id, heads.finalized).await?;
        let Some(newest) = chain.lease(&id, heads.best).await?.or(settled.clone()) else {
            return Ok(None);
        };
        let mut sight = Self {
            newest,
            standing: Standing::default(),
            endpoint: String::new(),
            settled,
            paid_until: 0,
        };
        let Some(settled) = sight.settled.as_ref().filter(|it| it.status != Status::Requested)
        else {
            return Ok(Some(sight));
        };
        let paid = chain.paid_claims(&id, settled, heads.finalized).await?;
        sight.paid_until = settled.frame(id, paid).map_or(settled.intervals, |it| it.span.first);
        sight.standing = chain.standing(&id, heads.best).await?;
        let provider = &sight.newest.request.provider;
        sight.endpoint = chain.endpoint(provider, heads.best).await?.unwrap_or_default();
        Ok(Some(sight))
    }

    /// Whether its close is final.
    pub fn is_closed(&self) -> bool {
        self.settled.as_ref().is_some_and(|lease| lease.status == Status::Closed)
    }
}
