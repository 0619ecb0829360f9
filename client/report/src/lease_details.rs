//! What the view of one lease has beside its report. Anyone may be shown it.

use crate::{Amount, LeaseReport, Renewing, Timeline, Trace, Witness};
use serde::Serialize;
use std::sync::Arc;
use tenure_client::{Chain, Error, Head};
use tenure_lease::{Lease, LeaseId};

/// A provider's trace of a lease of which so many intervals have ended, if the lease is its own.
pub type Evidence =
    Arc<dyn Fn(&LeaseId, &Lease, u32) -> Result<Option<Trace>, String> + Send + Sync>;

#[derive(Serialize)]
pub struct LeaseDetails {
    #[serde(flatten)]
    pub lease: LeaseReport,
    /// The consumer's XE that is held until the chain forgets the lease.
    pub deposit: Amount,
    pub renewing: Option<Renewing>,
    /// There is none where only the chain's counts are known.
    pub timeline: Option<Timeline>,
    /// Why evidence that is at hand could not be read.
    pub timeline_error: Option<String>,
}

impl LeaseDetails {
    pub async fn read(
        chain: &Chain,
        (id, lease): (LeaseId, Lease),
        evidence: Option<&Evidence>,
        at: Head,
    ) -> Result<Self, Error> {
        let (mut timeline, mut timeline_error) = (None, None);
        if let Some(evidence) = evidence.filter(|_| lease.certificate.is_some()) {
            let ended = Timeline::ended(&lease, chain.time(at).await?);
            match evidence(&id, &lease, ended) {
                Ok(trace) => {
                    timeline = trace.map(|it| Timeline::new(Witness::Provider, &lease, it, ended))
                }
                Err(cause) => timeline_error = Some(cause),
            }
        }
        let order = chain.standing(&id, at).await?.renewal;
        Ok(Self {
            deposit: Amount(lease.deposit),
            renewing: order.and_then(|order| Renewing::new(&lease, order)),
            timeline,
            timeline_error,
            lease: LeaseReport::read(chain, (id, lease), at).await?,
        })
    }
}
