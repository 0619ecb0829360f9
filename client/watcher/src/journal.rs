//! The consumer's own copy of a lease's evidence, and the rules for what it signs.
//!
//! It knows no sockets and no clock. A signature is on disk before it is handed out.

pub mod diary;
mod others;
mod queries;
mod speed;

pub use others::{leases_in, merge};
pub use queries::prune;

use crate::{Error, Event, Policy, Review};
use std::{collections::BTreeSet, path::Path, sync::Arc};
use tenure_attestation::{seconds, signed_by, Nanos, Signature};
use tenure_client::Key;
use tenure_evidence::{Keeper, Store, Table, Writer, INTERVALS};
use tenure_uptime::{
    epoch_confirmation,
    exchange::{ConsumerSignature, Reply, MAX_BATCH},
    ClaimStatement, ClaimTree, Endorsement, Interval, LeaseId, Parties, SignedHeartbeat,
};

/// Whether the probe passed, for each interval that the consumer was there for.
const PROBES: Table<bool> = Table::new(32);
/// A second, different heartbeat for an interval.
const CONFLICTS: Table<SignedHeartbeat> = Table::new(33);
/// How far the two parties' clocks may differ.
pub const CLOCK_TOLERANCE_SECS: u32 = 5;

/// What the consumer knows when a reply arrives.
pub struct Moment {
    pub now: Nanos,
    /// The lease's length, by the chain.
    pub intervals: u32,
    /// The result of its newest probe.
    pub probe_passes: bool,
}

/// What follows from a reply.
#[derive(Debug, Default)]
pub struct Outcome {
    /// To send with the next request.
    pub signatures: Vec<ConsumerSignature>,
    pub events: Vec<Event>,
    /// The sequence number after the last one dealt with.
    pub next: Option<u32>,
}

#[derive(Clone)]
pub struct Journal {
    store: Arc<Store>,
    key: Key,
    policy: Policy,
}

/// One false heartbeat voids a reply, wherever it stands.
fn check_all(parties: &Parties, offered: &[Interval]) -> Result<(), Error> {
    offered.iter().try_for_each(|interval| {
        let sequence = interval.beat().map_or(0, |beat| beat.heartbeat.sequence);
        let checked = interval.check(parties, sequence);
        checked.map_err(|cause| Error::FalseHeartbeat(sequence, cause.to_string()))
    })
}

fn note_probe(rows: &mut Writer, id: &LeaseId, sequence: u32, passed: bool) -> Result<(), Error> {
    let always = passed && rows.get(&PROBES, id, sequence)?.unwrap_or(true);
    Ok(rows.put(&PROBES, id, sequence, &always)?)
}

fn batch(reply: &Reply) -> &[Interval] {
    &reply.intervals[..reply.intervals.len().min(MAX_BATCH)]
}

impl Journal {
    /// With a database of its own.
    pub fn open(folder: &Path, key: Key, policy: Policy) -> Result<Self, Error> {
        Ok(Self::within(Store::open_for(folder, Keeper::Watcher)?.into(), key, policy))
    }

    /// In a database that many leases share.
    pub fn within(store: Arc<Store>, key: Key, policy: Policy) -> Self {
        Self { store, key, policy }
    }

    pub(crate) fn key(&self) -> &Key {
        &self.key
    }

    pub(crate) fn policy(&self) -> Policy {
        self.policy
    }

    /// Notes a probe. This is done even when no heartbeat comes, so that a provider cannot hold
    /// heartbeats back through an outage and have them confirmed afterwards.
    pub fn note_probe(&self, id: &LeaseId, sequence: u32, passed: bool) -> Result<(), Error> {
        self.store.write(|rows| {
            note_probe(rows, id, sequence, passed)?;
            if speed::record(rows, id)?.stops_signing(self.policy.speed_check) {
                rows.put(&speed::WITHHELD, id, sequence, &())?;
            }
            Ok::<_, Error>(())
        })?;
        if !passed {
            diary::note_failure(&self.store, id, sequence);
        }
        Ok(())
    }

    /// Notes, for the timeline alone, that the provider showed no heartbeat in an interval.
    pub fn note_unserved(&self, id: &LeaseId, sequence: u32) {
        diary::note_unserved(&self.store, id, sequence);
    }

    /// Checks, stores and signs what a provider sent. The anchors have been checked already.
    pub fn receive(
        &self,
        parties: &Parties,
        reply: &Reply,
        moment: &Moment,
    ) -> Result<Outcome, Error> {
        let mut outcome = Outcome::default();
        // Before the write, whose failure would undo those of other leases.
        check_all(parties, batch(reply))?;
        if !reply.intervals.is_empty() {
            self.store
                .write(|rows| self.receive_intervals(rows, parties, reply, moment, &mut outcome))?;
            diary::note_shown(&self.store, &parties.lease, batch(reply));
        }
        if let Some((statement, theirs)) =
            reply.claim.filter(|(statement, _)| statement.frame.lease == parties.lease)
        {
            if let Some(ours) = self.countersign(parties, &statement, &theirs)? {
                outcome.signatures.push(ConsumerSignature::Claim(statement.frame.index, ours));
                outcome.events.push(Event::ClaimCountersigned { index: statement.frame.index });
            }
        }
        Ok(outcome)
    }

    fn receive_intervals(
        &self,
        rows: &mut Writer,
        parties: &Parties,
        reply: &Reply,
        moment: &Moment,
        outcome: &mut Outcome,
    ) -> Result<(), Error> {
        let (id, cadence) = (&parties.lease, parties.timeline.cadence);
        let mut sealed_epochs = BTreeSet::new();
        others::adopt(rows, parties, batch(reply))?;
        for (offered, beat) in batch(reply).iter().filter_map(|it| Some((it, it.beat()?))) {
            let sequence = beat.heartbeat.sequence;
            if beat.heartbeat.timestamp > moment.now.saturating_add(seconds(CLOCK_TOLERANCE_SECS)) {
                outcome.events.push(Event::Warning {
                    message: "the provider's clock is ahead of this machine's".into(),
                });
                break;
            }
            // A confirmation covers a whole epoch, so that epoch must be over, whatever is claimed
            // to be sealed.
            let epoch_end = cadence
                .epoch(cadence.epoch_of(sequence), moment.intervals)
                .map(|span| parties.timeline.begin_of(span.end()));
            if sequence < reply.sealed_until && epoch_end.is_none_or(|end| moment.now < end) {
                break;
            }
            outcome.next = outcome.next.max(sequence.checked_add(1));

            let known = rows.get(&INTERVALS, id, sequence)?;
            if known.is_some_and(|known| {
                known.beat().is_some_and(|first| first.heartbeat != beat.heartbeat)
            }) {
                rows.put(&CONFLICTS, id, sequence, beat)?;
                outcome.events.push(Event::Equivocation { sequence });
                continue;
            }
            // What was signed before is sent again as it is.
            let mut ours = known.filter(|known| known.endorsement().is_some()).unwrap_or(*offered);
            let wanted = self.endorsement(rows, parties, sequence, moment)?;
            if let Some(kind) = wanted.filter(|_| ours.endorsement().is_none()) {
                ours = Interval::endorsed(
                    *beat,
                    kind,
                    self.key.sign(&beat.endorsement_hash(id, kind))?,
                );
                outcome.events.push(match kind {
                    Endorsement::Countersigned => Event::Countersigned { sequence },
                    Endorsement::Confirmed => Event::Confirmed { sequence },
                });
            }
            rows.put(&INTERVALS, id, sequence, &ours)?;
            match ours.endorsement().filter(|_| offered.endorsement().is_none()) {
                Some(_) if sequence < reply.sealed_until => {
                    sealed_epochs.insert(cadence.epoch_of(sequence));
                }
                Some((kind, signature)) => outcome
                    .signatures
                    .push(ConsumerSignature::Heartbeat(sequence, kind, *signature)),
                None => {}
            }
        }

        // Nothing in a confirmed epoch may be in doubt.
        for epoch in sealed_epochs {
            let mut agreed = true;
            for sequence in
                cadence.epoch(epoch, moment.intervals).into_iter().flat_map(|span| span.range())
            {
                let endorsed = rows
                    .get(&INTERVALS, id, sequence)?
                    .is_some_and(|ours| ours.endorsement().is_some());
                agreed &= endorsed || self.endorsement(rows, parties, sequence, moment)?.is_some();
            }
            if agreed {
                outcome.signatures.push(ConsumerSignature::Epoch(
                    epoch,
                    self.key.sign(&epoch_confirmation(id, epoch))?,
                ));
                outcome.events.push(Event::EpochConfirmed { epoch });
            }
        }
        Ok(())
    }

    /// What the consumer can honestly say of an interval, given its probe in it, if it made one.
    fn endorsement(
        &self,
        rows: &Writer,
        parties: &Parties,
        sequence: u32,
        moment: &Moment,
    ) -> Result<Option<Endorsement>, Error> {
        if speed::is_withheld(rows, &parties.lease, sequence)? {
            return Ok(None);
        }
        let end = parties.timeline.begin_of(sequence.saturating_add(1));
        let timely = moment.now <= end.saturating_add(seconds(CLOCK_TOLERANCE_SECS));
        let kind = if timely { Endorsement::Countersigned } else { Endorsement::Confirmed };
        // Another watcher may have seen the probe fail in an interval that this one was away for.
        let confirms = self.policy.review == Review::Confirm
            && !others::is_shared(rows, &parties.lease, sequence)?;
        let unseen = moment.probe_passes && (timely || confirms);
        Ok(rows.get(&PROBES, &parties.lease, sequence)?.unwrap_or(unseen).then_some(kind))
    }

    /// Countersigning gives up the right to contest, so the claim must be exactly the consumer's
    /// own copy, with no weak interval.
    fn countersign(
        &self,
        parties: &Parties,
        statement: &ClaimStatement,
        theirs: &Signature,
    ) -> Result<Option<Signature>, Error> {
        let (frame, cadence) = (statement.frame, parties.timeline.cadence);
        let fits = cadence.claim(frame.index, frame.span.end()) == Some(frame.span)
            && frame.epoch_intervals == cadence.epoch_intervals;
        if !fits
            || statement.counts.weak > 0
            || !signed_by(&parties.provider, &statement.hash(), theirs)
        {
            return Ok(None);
        }
        let intervals = self.store.read()?.intervals(&frame.lease, frame.span.range())?;
        let same = ClaimTree::new(frame, statement.previous, intervals)
            .is_some_and(|tree| tree.statement() == *statement);
        Ok(same.then(|| self.key.sign(&statement.countersignature_hash(theirs))).transpose()?)
    }
}
