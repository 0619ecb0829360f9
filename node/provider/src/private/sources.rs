//! Who may ask what, and what is kept of it.

use crate::{book::Book, inbox, orders::Orders, view::View, workloads::Workloads, Error};
use axum::http::StatusCode;
use std::sync::Arc;
use tenure_channel::{Ask, Identity, Request};
use tenure_client::Permit;
use tenure_driver::Delivery;
use tenure_http::Refusal;
use tenure_lease::{Lease, LeaseId, Status};
use tenure_manifest::Manifest;
use tenure_order::{Deployment, Private, Workload};

/// What the answers are made from.
pub struct Sources {
    pub orders: Arc<Orders>,
    pub book: Arc<Book>,
    pub view: View,
    pub workloads: Arc<Workloads>,
    pub identity: Arc<Identity>,
}

/// A consumer's manifest, if it is sound and fits the lease. Nothing that a client checked is trusted.
pub fn read_manifest(lease: &Lease, order: &Deployment, text: &str) -> Result<Manifest, Refusal> {
    let refusal = |cause| Refusal::bad_request(format!("manifest: {cause}"));
    let manifest = Manifest::parse(text).map_err(refusal)?;
    manifest.check_fit(lease.request.resources, &order.ports).map_err(refusal)?;
    Ok(manifest)
}

impl Sources {
    /// The lease and the ask, if one who may ask that has signed it.
    pub async fn check(
        self: Arc<Self>,
        request: Request,
        permit: Option<Permit>,
    ) -> Result<(Lease, Ask), Refusal> {
        // Not the snapshot, which drops a lease whose disk may still be kept.
        let lease = self.view.chain.lease(&request.lease, self.view.chain.best().await?).await?;
        let lease = lease.filter(|lease| lease.request.provider == self.book.key.account());
        let lease = lease.ok_or(Refusal::not_found("this provider has no such lease"))?;
        let certificate = &self.identity.certificate;
        if let Some(permit) = permit {
            let now = self.view.clock.now();
            let checked = request.check_permit(&permit, (&lease.consumer, certificate), now);
            checked.map_err(|cause| Refusal(StatusCode::FORBIDDEN, cause.into()))?;
            return Ok((lease, request.ask));
        }
        let allowed = request.is_from(&lease.consumer, certificate)
            || matches!(request.ask, Ask::Status | Ask::Check)
                && request.is_from(&lease.request.heartbeat_key.into(), certificate);
        match allowed {
            true => Ok((lease, request.ask)),
            false => {
                Err(Refusal(StatusCode::FORBIDDEN, "only the lease's consumer may ask that".into()))
            }
        }
    }

    /// The order of a deployment that is being paid for.
    pub fn running_deployment(&self, id: &LeaseId, lease: &Lease) -> Result<Deployment, Refusal> {
        let order = Deployment::parse(&lease.request.workload);
        let order = order.ok_or(Refusal::bad_request("that lease is not a deployment"))?;
        if lease.status == Status::Requested {
            return Err(Refusal::unavailable("the lease is not accepted yet"));
        } else if lease.is_over_at(self.view.seen()?.best_time) {
            return Err(Refusal::bad_request("the lease is not running"));
        }
        self.workloads.deployments(id)?;
        Ok(order)
    }

    pub fn take_delivery(
        &self,
        id: &LeaseId,
        lease: &Lease,
        private: &Private,
    ) -> Result<(), Refusal> {
        let (chain, inbox) = (self.view.seen()?, &self.workloads.inbox);
        let entry = chain.leases.get(id);
        let entry =
            entry.ok_or(Refusal::not_found("this provider has not seen that request yet"))?;
        if !self.orders.settings().takes_delivery(entry.is_deployment) {
            return Err(Refusal::bad_request(match entry.is_deployment {
                true => "this provider runs no deployments",
                false => "this provider takes no user data",
            }));
        }
        let order = Workload::parse(&lease.request.workload);
        let order = order.filter(|order| order.private() == Some(private.hash()));
        let order =
            order.ok_or(Refusal::bad_request("that is not what the order's hash stands for"))?;
        // What is there may be an update, which a repeated delivery must not undo.
        if inbox.has(id) {
            return Ok(());
        }
        let (mut waiting, pages) = (inbox.leases(), self.book.pages());
        waiting.retain(|id, _| pages.get(id).is_none_or(|page| page.note.workload.is_none()));
        drop(pages);
        let is_own = |id: &LeaseId| {
            let other = chain.leases.get(id).and_then(|entry| entry.best.as_ref());
            other.is_some_and(|other| other.consumer == lease.consumer)
        };
        let waiting = Vec::from_iter(waiting.iter().map(|(id, bytes)| (*bytes, is_own(id))));
        if !inbox::may_wait(private.text.len() as u64, &waiting) {
            return Err(Refusal::unavailable("too many requests are waiting"));
        }
        match &order {
            Workload::Deployment(order) => drop(read_manifest(lease, order, &private.text)?),
            machine => drop(Delivery::parse(machine, &private.text).map_err(Refusal::bad_request)?),
        }
        Ok(inbox.draft(&private.text).and_then(|draft| draft.file(id)).map_err(Error::Inbox)?)
    }

    pub async fn take_deletion(&self, id: &LeaseId) -> Result<(), Refusal> {
        if self.book.disks().values().any(|disk| disk.came_from(id)) {
            return Err(Refusal::bad_request(
                "that disk has been resumed: delete the newer lease's",
            ));
        }
        Ok(self.workloads.condemn_disk(id).await?)
    }
}
