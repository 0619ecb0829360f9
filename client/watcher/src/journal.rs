//! The consumer's own copy of a lease's evidence, and the rules for what it signs.
//!
//! It knows no sockets and no clock. A signature is on disk before it is handed out.

use crate::{Error, Event, Policy, Review};
use std::{collections::BTreeSet, ops::Range, path::Path};
use tenure_attestation::{seconds, signed_by, Nanos, Signature};
use tenure_client::Key;
use tenure_evidence::{Store, Table, Writer, INTERVALS};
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

pub struct Journal {
    store: Store,
    key: Key,
    policy: Policy,
}

impl Journal {
    pub fn open(folder: &Path, key: Key, policy: Policy) -> Result<Self, Error> {
        Ok(Self { store: Store::open(folder)?, key, policy })
    }

    /// Notes a probe. This is done even when no heartbeat comes, so that a provider cannot hold
    /// heartbeats back through an outage and have them confirmed afterwards.
    pub fn note_probe(&self, id: &LeaseId, sequence: u32, passed: bool) -> Result<(), Error> {
        self.store.write(|rows| {
            let always = passed && rows.get(&PROBES, id, sequence)?.unwrap_or(true);
            Ok(rows.put(&PROBES, id, sequence, &always)?)
        })
    }

    /// Checks, stores and signs what a provider sent. The anchors have been checked already.
    pub fn receive(
        &self,
        parties: &Parties,
        reply: &Reply,
        moment: &Moment,
    ) -> Result<Outcome, Error> {
        let mut outcome = Outcome::default();
        if !reply.intervals.is_empty() {
            self.store
                .write(|rows| self.receive_intervals(rows, parties, reply, moment, &mut outcome))?;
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
        let batch = reply.intervals.iter().take(MAX_BATCH);
        let beats = batch.filter_map(|offered| Some((offered, offered.beat()?)));
        // One false heartbeat voids the reply, wherever it stands.
        for (offered, beat) in beats.clone() {
            let sequence = beat.heartbeat.sequence;
            offered
                .check(parties, sequence)
                .map_err(|cause| Error::FalseHeartbeat(sequence, cause.to_string()))?;
        }
        for (offered, beat) in beats {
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
            let wanted =
                self.endorsement(parties, sequence, rows.get(&PROBES, id, sequence)?, moment);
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
                agreed &= endorsed
                    || self
                        .endorsement(parties, sequence, rows.get(&PROBES, id, sequence)?, moment)
                        .is_some();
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
        parties: &Parties,
        sequence: u32,
        probed: Option<bool>,
        moment: &Moment,
    ) -> Option<Endorsement> {
        let end = parties.timeline.begin_of(sequence.saturating_add(1));
        let timely = moment.now <= end.saturating_add(seconds(CLOCK_TOLERANCE_SECS));
        let kind = if timely { Endorsement::Countersigned } else { Endorsement::Confirmed };
        let unseen = moment.probe_passes && (timely || self.policy.review == Review::Confirm);
        probed.unwrap_or(unseen).then_some(kind)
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

    /// The intervals among `sequences` that the policy contests. With `unseen_too`, an interval
    /// with no heartbeat counts as weak: the provider may have claimed one that it never showed.
    pub fn objections(
        &self,
        id: &LeaseId,
        sequences: Range<u32>,
        unseen_too: bool,
    ) -> Result<Vec<u32>, Error> {
        let (rows, mut objections) = (self.store.read()?, Vec::new());
        for sequence in sequences {
            let weak = rows
                .get(&INTERVALS, id, sequence)?
                .map_or(unseen_too, |ours| ours.endorsement().is_none());
            let denied = match rows.get(&PROBES, id, sequence)? {
                Some(passed) => !passed && self.policy.contest_failures,
                None => self.policy.review == Review::Contest,
            };
            objections.extend((weak && denied).then_some(sequence));
        }
        Ok(objections)
    }

    /// The intervals among `sequences` that this journal has not signed. There is no answer unless
    /// it was there for them all, since another watcher may have the same key.
    pub fn unsigned(&self, id: &LeaseId, sequences: Range<u32>) -> Result<Option<Vec<u32>>, Error> {
        let (rows, mut unsigned) = (self.store.read()?, Vec::new());
        for sequence in sequences {
            let ours = rows.get(&INTERVALS, id, sequence)?;
            if ours.is_none_or(|ours| ours.endorsement().is_none()) {
                if rows.get(&PROBES, id, sequence)?.is_none() {
                    return Ok(None);
                }
                unsigned.push(sequence);
            }
        }
        Ok(Some(unsigned))
    }

    /// Whether it has signed an interval from `first` on.
    pub fn has_signed_from(&self, id: &LeaseId, first: u32) -> Result<bool, Error> {
        let intervals = self.store.read()?.range(&INTERVALS, id, first..u32::MAX, usize::MAX)?;
        Ok(intervals.iter().any(|(_, ours)| ours.endorsement().is_some()))
    }

    /// Whether the newest `count` heartbeats before interval `until` are all weak.
    pub fn ends_in_weak_run(&self, id: &LeaseId, until: u32, count: u32) -> Result<bool, Error> {
        let (rows, mut run) = (self.store.read()?, 0);
        let numbers = rows.numbers(&INTERVALS, id)?.into_iter().rev();
        for sequence in numbers.filter(|sequence| *sequence < until).take(count as usize) {
            let ours = rows.get(&INTERVALS, id, sequence)?;
            run += u32::from(ours.is_some_and(|ours| ours.endorsement().is_none()));
        }
        Ok(run == count)
    }

    /// Two heartbeats that the provider signed for one interval, if it has shown any.
    pub fn conflict(&self, id: &LeaseId) -> Result<Option<[SignedHeartbeat; 2]>, Error> {
        let rows = self.store.read()?;
        let Some((sequence, second)) = rows.range(&CONFLICTS, id, 0..u32::MAX, 1)?.pop() else {
            return Ok(None);
        };
        Ok(rows.get(&INTERVALS, id, sequence)?.and_then(|first| Some([*first.beat()?, second])))
    }

    /// Drops the evidence before interval `until`. Proof of equivocation stays to the very end.
    pub fn prune(&self, id: &LeaseId, until: u32) -> Result<(), Error> {
        self.store.write(|rows| {
            let conflict =
                rows.numbers(&CONFLICTS, id)?.first().copied().filter(|_| until < u32::MAX);
            let until = conflict.map_or(until, |kept| kept.min(until));
            rows.remove(&INTERVALS, id, 0..until)?;
            rows.remove(&PROBES, id, 0..until)?;
            Ok(rows.remove(&CONFLICTS, id, 0..until)?)
        })
    }
}
