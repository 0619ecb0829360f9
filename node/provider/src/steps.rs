//! Carrying out a step.

use crate::{plan::Step, snapshot::Snapshot, Error, Provider, LOG};
use pallet_leases::Call as Leases;
use pallet_uptime_claims::Call as Uptime;
use tenure_attestation::{Attestation, Nanos};
use tenure_client::Wait;
use tenure_hash::Hash;
use tenure_input::to_hex;
use tenure_lease::{Lease, LeaseId};
use tenure_runtime::{Runtime, RuntimeCall};
use tenure_uptime::{Claim, Frame, Target};

impl Provider {
    /// Takes a step that was planned from `chain` at `now`.
    pub(crate) async fn take(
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
        let frame = |index| lease()?.frame(id, index).ok_or(Error::NoEvidence);
        match step {
            Step::Publish => return self.publish(chain).await,
            Step::Consider => return self.consider(id, lease()?, chain).await,
            Step::Revive => drop(
                self.start_workload(&id, lease()?, None).await?.map_err(|_| Error::NoEvidence)?,
            ),
            Step::Beat(sequence) => {
                self.check_workload(&id, lease()?, sequence).await?;
                let parties = lease()?.parties(id);
                let beat = || self.book.beat(&parties, now, chain.anchor).map(drop);
                return self.beats.in_place(beat).await;
            }
            Step::AttestEpoch(epoch) => self.attest_epoch(id, lease()?, epoch).await?,
            Step::Seal(index) => self.seal(lease()?, frame(index)?).await?,
            Step::Claim(index) => self.claim(id, lease()?, index).await?,
            Step::Answer(index, target) => self.answer(id, lease()?, index, target).await?,
            Step::OpenEpoch(epoch) => {
                let tree = self.book.tree(frame(lease()?.rules.cadence.claim_of(epoch))?)?;
                let opening = tree.open_epoch(epoch).ok_or(Error::NoEvidence)?;
                self.send(Uptime::open_epoch {
                    lease: id,
                    opening,
                    confirmation: self.book.confirmation(&id, epoch)?,
                })
                .await?
            }
            Step::Leave => self.send(Leases::leave { lease: id }).await?,
            Step::Settle => {
                self.send(Leases::settle { lease: id, attestations: self.gather(id).await? })
                    .await?
            }
            Step::Stop => self.stop_workload(&id).await?,
            Step::Wipe => self.wipe_disk(&id).await?,
            Step::Discard => self.inbox.discard(&id).map_err(Error::Inbox)?,
            Step::Prune(claims) => {
                self.records.in_place(|| self.book.prune(&id, lease()?, claims)).await?
            }
            Step::Forget => self.records.in_place(|| self.book.forget(&id)).await?,
        }
        log::info!(target: LOG, "Lease {}: {step:?} done", to_hex(&id));
        Ok(())
    }

    /// Finality is not waited for. A step that a reorg undoes comes up again, and one that waited
    /// through a stall would keep others from their deadlines.
    pub(crate) async fn send(&self, call: impl Into<RuntimeCall>) -> Result<(), Error> {
        Ok(self.outbox.send(call, Wait::Included).await.map(drop)?)
    }

    pub(crate) async fn gather(&self, identifier: Hash) -> Result<Vec<Attestation>, Error> {
        let _turn = self.gatherings.acquire().await;
        Ok(self.exchange.gather(identifier).await?)
    }

    async fn attest_epoch(&self, id: LeaseId, lease: &Lease, epoch: u32) -> Result<(), Error> {
        let span = lease.rules.cadence.epoch(epoch, lease.intervals).ok_or(Error::NoEvidence)?;
        let sealed = self.records.in_place(|| self.book.seal_epoch(&id, epoch, span)).await?;
        let attestations = match sealed {
            Some(identifier) => self.gather(identifier).await?,
            None => Vec::new(),
        };
        self.records.in_place(|| self.book.note_attested(&id, epoch, attestations)).await
    }

    /// Heartbeats signed while this node was on a minority fork may cite anchors that the chain
    /// finds stale, so the chain is asked first, and their epochs are left out.
    async fn seal(&self, lease: &Lease, frame: Frame) -> Result<(), Error> {
        let mut refused: Vec<u32> = Vec::new();
        if lease.rules.hardened {
            let arguments = (frame.lease, self.book.heartbeats(&frame)?);
            refused = self
                .chain
                .runtime("UptimeApi_refused_anchors", arguments, self.chain.best().await?)
                .await?;
        }
        let voided = refused.into_iter().map(|sequence| lease.rules.cadence.epoch_of(sequence));
        self.records.in_place(|| self.book.seal(lease, frame, voided.collect())).await.map(drop)
    }

    async fn claim(&self, id: LeaseId, lease: &Lease, index: u32) -> Result<(), Error> {
        let seal = self.book.sealed(&id, index)?;
        let (root, counts) = (seal.statement.root, seal.statement.counts);
        let claim = Claim {
            index,
            root,
            counts,
            signature: seal.signature,
            countersignature: seal.countersignature,
        };
        let sent = self.send(Uptime::claim { lease: id, claim }).await;
        let too_old = pallet_uptime_claims::Error::<Runtime>::ClaimTooOld;
        if sent
            .as_ref()
            .is_err_and(|error| matches!(error, Error::Chain(failure) if failure.is(too_old)))
        {
            let frame = seal.statement.frame;
            let voided = frame.epoch_numbers().collect();
            self.records.in_place(|| self.book.seal(lease, frame, voided)).await?;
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
        let opening = Box::new(tree.open(target).ok_or(Error::NoEvidence)?);
        let attestations =
            self.book.attestations(&id, lease.rules.cadence.epoch_of(opening.sequence))?;
        self.send(Uptime::answer { lease: id, index, opening, attestations }).await
    }
}
