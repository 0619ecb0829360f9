//! Sealing intervals into epochs and claims, and opening them again.

use super::{Book, Seal, ATTESTED, CONFIRMED, ONLY_STRONG, SEALS};
use crate::Error;
use std::collections::BTreeSet;
use tenure_attestation::{Attestation, Signature, MAX_SKEW};
use tenure_evidence::{Rows, Source, INTERVALS};
use tenure_hash::Hash;
use tenure_lease::{Lease, LeaseId};
use tenure_uptime::{epoch_identifier, epoch_tree, ClaimTree, Frame, Heartbeat, Interval, Span};

/// What a claim must leave out.
#[derive(Default)]
pub struct Undefended {
    /// Epochs that count as missed.
    pub voided: BTreeSet<u32>,
    /// Whether the chain takes a countersignature in place of an epoch's attestation.
    pub strict: bool,
}

/// Whether the chain will count each of these for the epoch over `span`, as far as time goes.
pub fn is_timely(lease: &Lease, span: Span, attestations: &[Attestation]) -> bool {
    let until = lease.attest_by(span);
    attestations.iter().all(|one| (until.saturating_sub(MAX_SKEW)..=until).contains(&one.timestamp))
}

/// What timekeepers must attest for an epoch, unless nothing in it was served.
fn identifier(
    rows: &Rows<impl Source>,
    id: &LeaseId,
    epoch: u32,
    span: Span,
) -> Result<Option<Hash>, Error> {
    let top = epoch_tree(id, span.first, &rows.intervals(id, span.range())?).root();
    Ok(top.filter(|top| top.counts.served() > 0).map(|top| epoch_identifier(id, epoch, &top)))
}

fn build(
    rows: &Rows<impl Source>,
    frame: Frame,
    previous: Hash,
    voided: &[u32],
) -> Result<ClaimTree, Error> {
    let mut intervals = rows.intervals(&frame.lease, frame.span.range())?;
    let only_strong = rows.get(&ONLY_STRONG, &frame.lease, frame.index)?.unwrap_or_default();
    for (epoch, number) in
        intervals.chunks_mut(frame.epoch_intervals.into()).zip(frame.epoch_numbers())
    {
        if voided.contains(&number) {
            epoch.fill(Interval::Missed);
        } else if only_strong.contains(&number) {
            let rest = epoch.iter_mut().filter(|it| !matches!(it, Interval::Strong(..)));
            rest.for_each(|interval| *interval = Interval::Missed);
        }
    }
    ClaimTree::new(frame, previous, intervals).ok_or(Error::NoEvidence)
}

impl Book {
    /// Closes an epoch of a hardened lease, and returns what must be attested, if anything.
    pub fn seal_epoch(&self, id: &LeaseId, epoch: u32, span: Span) -> Result<Option<Hash>, Error> {
        self.update(id, |rows, note| {
            note.sealed_until = note.sealed_until.max(span.end());
            rows.remove(&ATTESTED, id, epoch..epoch + 1)?;
            identifier(rows, id, epoch, span)
        })
    }

    pub fn note_attested(
        &self,
        id: &LeaseId,
        epoch: u32,
        attestations: Vec<Attestation>,
    ) -> Result<(), Error> {
        self.update(id, |rows, _| Ok(rows.put(&ATTESTED, id, epoch, &attestations)?))
    }

    /// Signs the lease's next claim. In a hardened lease, what needs an attestation and has none
    /// in time counts as missed too.
    pub fn seal(
        &self,
        lease: &Lease,
        frame: Frame,
        Undefended { mut voided, strict }: Undefended,
    ) -> Result<Seal, Error> {
        let id = &frame.lease;
        self.update(id, |rows, note| {
            let intervals = frame.span.range().zip(rows.intervals(id, frame.span.range())?);
            for (sequence, _) in intervals.filter(|(_, it)| it.is_misdated(&lease.timeline())) {
                rows.remove(&INTERVALS, id, sequence..sequence + 1)?;
            }
            let mut unattested = Vec::new();
            for epoch in frame.epoch_numbers().filter(|_| lease.rules.hardened) {
                let (_, span) = frame.epoch(epoch).ok_or(Error::NoEvidence)?;
                let attestations = rows.get(&ATTESTED, id, epoch)?.unwrap_or_default();
                let genuine = |identifier| attestations.iter().all(|one| one.verify(&identifier));
                if attestations.is_empty()
                    || !is_timely(lease, span, &attestations)
                    || !identifier(rows, id, epoch, span)?.is_some_and(genuine)
                {
                    unattested.push(epoch);
                }
            }
            if !strict {
                voided.extend(unattested.drain(..));
            }
            rows.put(&ONLY_STRONG, id, frame.index, &unattested)?;
            let voided = Vec::from_iter(voided);
            let tree = build(rows, frame, lease.last_claim, &voided)?;
            let has_weak = |epoch: &u32| {
                tree.open_epoch(*epoch).is_some_and(|opening| opening.top.counts.weak > 0)
            };
            let (statement, weak_epochs) =
                (tree.statement(), frame.epoch_numbers().filter(has_weak).collect());
            let seal = Seal {
                statement,
                signature: self.key.sign(&statement.hash())?,
                countersignature: None,
                voided,
                weak_epochs,
            };
            rows.put(&SEALS, id, frame.index, &seal)?;
            (note.sealed_until, note.sealed_claims) =
                (note.sealed_until.max(frame.span.end()), frame.index + 1);
            Ok(seal)
        })
    }

    /// Whether a claim's intervals hold a heartbeat for another start than the lease's.
    pub fn has_misdated(&self, lease: &Lease, frame: &Frame) -> Result<bool, Error> {
        let intervals = self.store.read()?.intervals(&frame.lease, frame.span.range())?;
        Ok(intervals.iter().any(|interval| interval.is_misdated(&lease.timeline())))
    }

    /// The heartbeats that have been signed for a claim's intervals.
    pub fn heartbeats(&self, frame: &Frame) -> Result<Vec<Heartbeat>, Error> {
        let intervals = self.store.read()?.intervals(&frame.lease, frame.span.range())?;
        Ok(intervals.iter().filter_map(|interval| Some(interval.beat()?.heartbeat)).collect())
    }

    pub fn sealed(&self, id: &LeaseId, index: u32) -> Result<Seal, Error> {
        self.store.read()?.get(&SEALS, id, index)?.ok_or(Error::NoEvidence)
    }

    /// The trees of a sealed claim. The frame is the chain's, in case a reorg has changed it.
    pub fn tree(&self, frame: Frame) -> Result<ClaimTree, Error> {
        let seal = self.sealed(&frame.lease, frame.index)?;
        build(&self.store.read()?, frame, seal.statement.previous, &seal.voided)
    }

    pub fn attestations(&self, id: &LeaseId, epoch: u32) -> Result<Vec<Attestation>, Error> {
        Ok(self.store.read()?.get(&ATTESTED, id, epoch)?.unwrap_or_default())
    }

    pub fn confirmation(&self, id: &LeaseId, epoch: u32) -> Result<Option<Signature>, Error> {
        Ok(self.store.read()?.get(&CONFIRMED, id, epoch)?)
    }
}
