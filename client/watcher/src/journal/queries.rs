//! What the journal says of past intervals, and forgetting those that are paid.

use super::{
    others::{is_shared, SHARED_UNTIL},
    speed::{is_withheld, CHECKS, WITHHELD},
    Journal, CONFLICTS, PROBES,
};
use crate::{Error, Review};
use std::ops::Range;
use tenure_evidence::{Store, INTERVALS};
use tenure_uptime::{exchange::MAX_BATCH, Cadence, LeaseId, SignedHeartbeat};

/// Drops the evidence before interval `until`. Proof of equivocation stays to the very end.
pub fn prune(store: &Store, id: &LeaseId, until: u32) -> Result<(), Error> {
    store.write(|rows| {
        let conflict = rows.numbers(&CONFLICTS, id)?.first().copied().filter(|_| until < u32::MAX);
        let until = conflict.map_or(until, |kept| kept.min(until));
        rows.remove(&INTERVALS, id, 0..until)?;
        rows.remove(&PROBES, id, 0..until)?;
        rows.remove(&WITHHELD, id, 0..until)?;
        if until == u32::MAX {
            rows.remove(&CHECKS, id, 0..until)?;
            rows.remove(&SHARED_UNTIL, id, 0..1)?;
        }
        Ok(rows.remove(&CONFLICTS, id, 0..until)?)
    })
}

impl Journal {
    /// Where to go on after a restart: at the first heartbeat that may yet be signed, and before any
    /// signature that may not have reached the provider.
    pub fn resume_at(&self, id: &LeaseId, cadence: Cadence) -> Result<u32, Error> {
        let rows = self.store.read()?;
        let last = rows.last(&INTERVALS, id)?.map_or(0, |(sequence, _)| sequence);
        let mut first = last.saturating_sub(MAX_BATCH as u32);
        for (sequence, ours) in rows.range(&INTERVALS, id, 0..first, usize::MAX)? {
            if ours.endorsement().is_none()
                && rows.get(&PROBES, id, sequence)? != Some(false)
                && !is_withheld(&rows, id, sequence)?
            {
                first = sequence;
                break;
            }
        }
        Ok(cadence.epoch_of(first).saturating_mul(cadence.epoch_intervals.into()))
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
                None => self.policy.review == Review::Contest && !is_shared(&rows, id, sequence)?,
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

    /// [`prune`] of its own store.
    pub fn prune(&self, id: &LeaseId, until: u32) -> Result<(), Error> {
        prune(&self.store, id, until)
    }
}
