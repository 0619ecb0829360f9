//! Carrying out a step.

use crate::{
    admission::{Admission, Booting},
    book::{is_timely, Book, Undefended},
    listing::Listing,
    metrics::Metrics,
    orders::Orders,
    plan::Step,
    scribe::Scribe,
    sender::Sender,
    snapshot::Snapshot,
    troubles::Troubles,
    view::View,
    workloads::Workloads,
    Error, LOG,
};
use parking_lot::Mutex;
use std::{sync::Arc, time::Instant};
use tenure_attestation::Nanos;
use tenure_client::{
    calls::{leases, uptime_claims},
    Cause,
};
use tenure_input::to_hex;
use tenure_lease::{batch::Answer, Lease, LeaseId};
use tenure_rate::Lane;
use tenure_uptime::{Claim, Frame, Target};

pub struct Steps {
    pub orders: Arc<Orders>,
    pub troubles: Mutex<Troubles>,
    pub metrics: Arc<Metrics>,
    pub book: Arc<Book>,
    pub view: View,
    pub workloads: Arc<Workloads>,
    pub sender: Sender,
    /// Heartbeats have a writer of their own, so that no flood of other steps holds them back.
    pub scribe: Scribe,
    pub records: Lane,
    pub booting: Booting,
    pub offered_at: Mutex<Option<Instant>>,
}

impl Steps {
    pub fn listing<'a>(&'a self, chain: &'a Snapshot) -> Listing<'a> {
        let Self { orders, book, offered_at, .. } = self;
        let (settings, drain, now) = (orders.settings(), orders.drain(), self.view.clock.now());
        // A runtime without limits on renewals stops them only for a provider without an offer.
        let drained = drain.is_some_and(|it| it.is_closed(now) || chain.strict_from.is_none());
        let open = settings.open && !drained && self.troubles.lock().unfit().is_none();
        let most = settings.renewal_reach_secs;
        let reach = drain.map_or(most, |drain| drain.reach(now, most, chain.renewal_limit));
        Listing { chain, settings, open, reach, book, supply: self.workloads.supply(), offered_at }
    }

    fn admission(&self) -> Admission<'_> {
        let Self { orders, troubles, metrics, view, workloads, sender, booting, .. } = self;
        Admission { booting, orders, troubles, metrics, view, workloads, sender }
    }

    /// Counts the intervals that have passed unsigned since this was last done.
    pub fn count_misses(&self, chain: &Snapshot) {
        if self.view.clock.is_sure() {
            let (now, pages) = (self.view.clock.now(), self.book.pages());
            self.metrics.show_intervals(chain, now, |id| Some(pages.get(id)?.note.last_beat?.0));
        }
    }

    /// Takes a step that was planned from `chain` at `now`.
    pub async fn take(
        &self,
        id: LeaseId,
        step: Step,
        chain: &Snapshot,
        now: Nanos,
    ) -> Result<(), Error> {
        let entry = chain.leases.get(&id);
        let lease = || {
            entry
                .and_then(|entry| entry.best.as_ref().or(entry.finalized.as_ref()))
                .ok_or(Error::NoEvidence)
        };
        let start_is_final = entry.is_some_and(|entry| entry.accepted().is_some());
        let frame = |index| lease()?.frame(id, index).ok_or(Error::NoEvidence);
        match step {
            Step::Publish => return self.listing(chain).publish(&self.sender).await,
            Step::Consider => return self.admission().consider(id, lease()?, chain).await,
            Step::Revive => drop(
                self.workloads.start(&id, lease()?, None).await?.map_err(|_| Error::NoEvidence)?,
            ),
            Step::Beat(sequence) => {
                self.workloads.check(&id, lease()?, sequence).await?;
                let parties = lease()?.parties(id);
                if let Some(signed) = self.scribe.beat(parties, now, chain.anchor).await? {
                    self.metrics.note_signed(id, signed.heartbeat.sequence);
                }
                return Ok(());
            }
            Step::AttestEpoch(epoch) => self.attest_epoch(id, lease()?, epoch).await?,
            Step::Seal(index) => self.seal(lease()?, frame(index)?, chain).await?,
            Step::Claim(_) if !chain.purse.can_claim() => return Err(Error::NoXe),
            // A reorg has moved the acceptance since the sealing. Until that is final, the claim
            // may yet stand on the other fork, and its evidence must stay.
            Step::Claim(index) if self.book.has_misdated(lease()?, &frame(index)?)? => {
                start_is_final.then_some(()).ok_or(Error::StartNotFinal)?;
                self.seal(lease()?, frame(index)?, chain).await?
            }
            Step::Claim(index) => self.claim(id, lease()?, index, start_is_final).await?,
            Step::Answer(index, target) => self.answer(id, lease()?, index, target).await?,
            Step::OpenEpoch(epoch) => {
                let tree = self.book.tree(frame(lease()?.rules.cadence.claim_of(epoch))?)?;
                let opening = tree.open_epoch(epoch).ok_or(Error::NoEvidence)?;
                let confirmation = self.book.confirmation(&id, epoch)?;
                let call = uptime_claims::open_epoch(id, &opening, confirmation);
                match entry.is_some_and(|entry| entry.must_open(epoch)) {
                    true => self.sender.send_due(call).await?,
                    false => self.sender.send(call).await?,
                }
            }
            Step::Alarm(index) => {
                log::warn!(target: LOG, "Lease {}: half of the time to answer for claim {index} is gone. If the rest goes too, so may the claim and the stake", to_hex(&id));
                return Ok(());
            }
            Step::Renew => self.sender.send(leases::renew_by_order(id)).await?,
            Step::Leave => self.sender.send(leases::leave(id)).await?,
            Step::Settle => self.sender.settle(id).await?,
            Step::Stop => self.workloads.stop(&id).await?,
            Step::Wipe => self.workloads.wipe_disk(&id).await?,
            Step::Discard => self.workloads.inbox.discard(&id).map_err(Error::Inbox)?,
            Step::Prune(claims) => {
                self.records.in_place(|| self.book.prune(&id, lease()?, claims)).await?
            }
            Step::Forget => self.records.in_place(|| self.book.forget(&id)).await?,
        }
        log::info!(target: LOG, "Lease {}: {step:?} done", to_hex(&id));
        Ok(())
    }

    async fn attest_epoch(&self, id: LeaseId, lease: &Lease, epoch: u32) -> Result<(), Error> {
        let span = lease.rules.cadence.epoch(epoch, lease.intervals).ok_or(Error::NoEvidence)?;
        let sealed = self.records.in_place(|| self.book.seal_epoch(&id, epoch, span)).await?;
        let attestations = match sealed {
            Some(identifier) => self.sender.gather_as(&self.book.key, identifier).await?,
            None => Vec::new(),
        };
        // Anyone can replay answers that it got earlier, so these are asked for again.
        is_timely(lease, span, &attestations).then_some(()).ok_or(Error::Untimely)?;
        self.records.in_place(|| self.book.note_attested(&id, epoch, attestations)).await
    }

    /// Heartbeats signed while this node was on a minority fork may cite anchors that the chain
    /// finds stale, so the chain is asked first, and their epochs are left out.
    async fn seal(&self, lease: &Lease, frame: Frame, seen: &Snapshot) -> Result<(), Error> {
        let mut refused: Vec<u32> = Vec::new();
        if lease.rules.hardened {
            let arguments = (frame.lease, self.book.heartbeats(&frame)?);
            let chain = &self.view.chain;
            refused = chain
                .runtime(("UptimeApi", "refused_anchors"), arguments, chain.best().await?)
                .await?;
        }
        let voided = refused.into_iter().map(|sequence| lease.rules.cadence.epoch_of(sequence));
        let undefended = Undefended { voided: voided.collect(), strict: seen.is_strict(lease) };
        self.records.in_place(|| self.book.seal(lease, frame, undefended)).await.map(drop)
    }

    async fn claim(
        &self,
        id: LeaseId,
        lease: &Lease,
        index: u32,
        start_is_final: bool,
    ) -> Result<(), Error> {
        let seal = self.book.sealed(&id, index)?;
        let (root, counts) = (seal.statement.root, seal.statement.counts);
        let claim = Claim {
            index,
            root,
            counts,
            signature: seal.signature,
            countersignature: seal.countersignature,
        };
        let sent = match start_is_final {
            true => self.sender.claim(id, claim).await,
            false => self.sender.send_on_this_fork(uptime_claims::claim(id, claim)).await,
        };
        if sent.as_ref().is_err_and(
            |error| matches!(error, Error::Chain(failure) if failure.is(Cause::ClaimTooOld)),
        ) {
            let frame = seal.statement.frame;
            let all = Undefended { voided: frame.epoch_numbers().collect(), strict: false };
            self.records.in_place(|| self.book.seal(lease, frame, all)).await?;
        }
        sent
    }

    async fn answer(
        &self,
        id: LeaseId,
        lease: &Lease,
        index: u32,
        target: Target,
    ) -> Result<(), Error> {
        let tree = self.book.tree(lease.frame(id, index).ok_or(Error::NoEvidence)?)?;
        let opening = tree.open(target).ok_or(Error::NoEvidence)?;
        let attestations =
            self.book.attestations(&id, lease.rules.cadence.epoch_of(opening.sequence))?;
        self.sender.answer(Answer { lease: id, index, opening, attestations }).await
    }
}
