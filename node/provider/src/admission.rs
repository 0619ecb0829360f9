//! Accepting a request, or declining it with a reason.

use crate::{
    book::Lack,
    means::{self, Want},
    metrics::{Declined, Metrics},
    offer::Stance,
    orders::Orders,
    sender::Sender,
    snapshot::Snapshot,
    troubles::Troubles,
    view::View,
    workloads::Workloads,
    Error, LOG,
};
use parking_lot::Mutex;
use std::collections::HashSet;
use tenure_client::{calls::leases, AccountId, Cause, Error as ChainError};
use tenure_input::{printable, to_hex};
use tenure_lease::{fees::CLAIM_FEE, Lease, LeaseId, Resources, Status};
use tenure_order::{Needs, Workload, CUSTOM};
use tenure_report::Time;

/// Whether new attestations or a new block may cure an acceptance's failure.
fn may_be_cured(failure: &ChainError) -> bool {
    failure.is(Cause::NotEnoughAttestations) || failure.is(Cause::NotRequested)
}

/// The reason to decline for a lack, unless waiting will cure it.
fn explain(lack: Lack, chain: &Snapshot) -> Result<String, Error> {
    Ok(match lack {
        Lack::Room => "the provider has no free capacity".into(),
        Lack::Disk => "no disk of that lease is kept for this account".into(),
        Lack::DiskSize(gib) => {
            format!("the kept disk has {gib} GiB, and cannot take the lease's size")
        }
        Lack::DiskInUse(holder) => {
            let lease = chain.leases.get(&holder).and_then(|entry| entry.best.as_ref());
            // Otherwise its workload is only still shutting down.
            lease.filter(|lease| !lease.is_over_at(chain.best_time)).ok_or(Error::Busy)?;
            format!("that disk is in use by lease {}", to_hex(&holder))
        }
    })
}

/// The consumers of whom a machine or a deployment is starting. A boot is not paid for, and can be cancelled.
#[derive(Default)]
pub struct Booting(Mutex<HashSet<AccountId>>);

struct Boot<'a>(&'a Booting, &'a AccountId);

impl Booting {
    fn begin<'a>(&'a self, consumer: &'a AccountId) -> Result<Boot<'a>, Error> {
        let first = self.0.lock().insert(consumer.clone());
        first.then(|| Boot(self, consumer)).ok_or(Error::OneAtATime)
    }
}

impl Drop for Boot<'_> {
    fn drop(&mut self) {
        self.0 .0.lock().remove(self.1);
    }
}

pub struct Admission<'a> {
    pub booting: &'a Booting,
    pub orders: &'a Orders,
    pub troubles: &'a Mutex<Troubles>,
    pub metrics: &'a Metrics,
    pub view: &'a View,
    pub workloads: &'a Workloads,
    pub sender: &'a Sender,
}

impl Admission<'_> {
    pub async fn consider(
        &self,
        id: LeaseId,
        lease: &Lease,
        chain: &Snapshot,
    ) -> Result<(), Error> {
        let Some((kind, reason)) = self.accept(id, lease, chain).await? else {
            log::info!(target: LOG, "Lease {}: accepted", to_hex(&id));
            return Ok(());
        };
        // Its consumer can cancel it, and the chain does once it is stale.
        chain.purse.can_spare(CLAIM_FEE).then_some(()).ok_or(Error::NoXe)?;
        let reason = printable(reason.as_bytes());
        log::info!(target: LOG, "Lease {}: declining: {reason}", to_hex(&id));
        self.sender.send(leases::decline(id, &reason)).await?;
        self.metrics.note_decline(kind);
        Ok(())
    }

    /// Why this provider takes no such lease now. It may change while a workload starts.
    fn closure(&self, lease: &Lease) -> Option<String> {
        let settings = self.orders.settings();
        if !settings.open
            || !(settings.consumers.is_empty() || settings.consumers.contains(&lease.consumer))
        {
            return Some("the provider does not serve this consumer".into());
        }
        // The cause is the operator's business, and a reason is public.
        if self.troubles.lock().unfit().is_some() {
            return Some("the provider takes no leases for now".into());
        }
        let drain = self.orders.drain().filter(|it| !it.admits(lease, self.view.clock.now()))?;
        Some(format!("the provider is draining, and takes nothing beyond {}", Time(drain.by)))
    }

    /// Why this provider will not even try.
    fn objection(
        &self,
        (id, lease): (&LeaseId, &Lease),
        order: Option<&Workload>,
        chain: &Snapshot,
    ) -> Option<String> {
        let settings = self.orders.settings();
        if let Some(reason) = self.closure(lease) {
            return Some(reason);
        }
        if lease.is_stale(chain.best_number + 1) {
            return Some("the provider could not accept in time".into());
        }
        let emulates = settings.description.as_ref().is_some_and(|own| own.emulated);
        if emulates && chain.would_hold_to_a_speed(id, lease) {
            return Some("the provider emulates its processors, and had not said so".into());
        }
        let needs = match order {
            // The driver may have images that are newer than the description.
            Some(order) => order.needs().any_image(),
            None if settings.runs_only_deployments() => {
                Needs { kind: Some(CUSTOM.into()), ..Needs::default() }
            }
            // An operator may call the kind of its own driver anything.
            None => return None,
        };
        needs.check_named(settings.description.as_ref()).err()
    }

    /// All the room that there is now, or the reason to decline.
    fn capacity(&self) -> Result<Result<Resources, String>, Error> {
        match self.workloads.stance() {
            Stance::Admit(capacity) => Ok(Ok(capacity)),
            Stance::Decline(reason) => Ok(Err(reason)),
            Stance::Wait(reason) => Err(Error::RoomUnknown(reason)),
        }
    }

    async fn explain_want(&self, want: Want) -> Result<String, Error> {
        let chain = &self.view.chain;
        Ok(match want {
            Want::Profit => "the lease would earn less than its fees: ask for a longer one".into(),
            Want::Xe => "the provider has too little XE to claim for another lease".into(),
            Want::Stake => {
                let metadata = chain.metadata(chain.best().await?).await?;
                metadata.refusal(Cause::CannotPayStake).to_string()
            }
        })
    }

    /// Waits until a request is final. A heartbeat cites a final block that has its lease, so one
    /// that was accepted before that would cost stake in a stall.
    async fn await_finality(&self, id: &LeaseId) -> Result<(), Error> {
        let mut snapshots = self.view.subscribe();
        loop {
            let entry = snapshots
                .borrow_and_update()
                .as_ref()
                .and_then(|chain| chain.leases.get(id).cloned());
            let is_requested = |lease: &Lease| lease.status == Status::Requested;
            let entry = entry.filter(|entry| entry.best.as_ref().is_some_and(is_requested));
            if entry.ok_or(Error::CalledOff)?.finalized.is_some() {
                return Ok(());
            }
            snapshots.changed().await.map_err(|_| Error::CalledOff)?;
        }
    }

    /// Accepts, or returns the reason to decline.
    async fn accept(
        &self,
        id: LeaseId,
        lease: &Lease,
        chain: &Snapshot,
    ) -> Result<Option<(Declined, String)>, Error> {
        let other = |reason| Some((Declined::Other, reason));
        let order = Workload::parse(&lease.request.workload);
        if let Some(reason) = self.objection((&id, lease), order.as_ref(), chain) {
            return Ok(other(reason));
        }
        let capacity = match self.capacity()? {
            Ok(capacity) => capacity,
            Err(reason) => return Ok(other(reason)),
        };
        let is_delivered = |id: &LeaseId| self.workloads.inbox.has(id);
        if let Some(want) =
            means::want(&id, lease, chain, is_delivered, self.orders.settings().accept_losses)
        {
            let kind = if want == Want::Profit { Declined::Other } else { Declined::Funds };
            return Ok(Some((kind, self.explain_want(want).await?)));
        }
        let boot = order.as_ref().map(|_| self.booting.begin(&lease.consumer)).transpose()?;
        // The workload comes up before the start time is taken, so its boot is never billed.
        let started = match self.workloads.start(&id, lease, Some(capacity)).await {
            Ok(Ok(started)) => started,
            Ok(Err(lack)) => return explain(lack, chain).map(other),
            Err(failure @ Error::Driver(_)) => {
                return Ok(Some((Declined::Driver, failure.to_string())))
            }
            Err(error) => return Err(error),
        };
        drop(boot);
        if let Some(missing) = order.and_then(|order| started.fulfils(&order).err()) {
            return Ok(Some((Declined::Driver, missing)));
        }
        self.await_finality(&id).await?;
        // A start can take minutes.
        if let Some(reason) = self.capacity()?.err().or_else(|| self.closure(lease)) {
            return Ok(other(reason));
        }
        match self.sender.accept(id).await {
            Err(Error::Chain(failure @ ChainError::Failed { .. })) if !may_be_cured(&failure) => {
                Ok(other(failure.to_string()))
            }
            sent => sent.map(|()| None),
        }
    }
}
