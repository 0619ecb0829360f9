//! Other watchers with the same key, here or on another machine.
//!
//! A journal then holds only a part of the truth. A signature that it did not make shows that, and
//! the lease counts as *shared* for a claim's length after that interval.

use super::{check_all, diary, speed, Journal, CONFLICTS, PROBES};
use crate::Error;
use std::path::Path;
use tenure_evidence::{Keeper, Rows, Source, Store, Table, Writer, FILE, INTERVALS};
use tenure_uptime::{Cadence, Interval, LeaseId, Parties, Tier};

/// The first interval that is not shared.
pub(super) const SHARED_UNTIL: Table<u32> = Table::new(34);

pub(super) fn is_shared(
    rows: &Rows<impl Source>,
    id: &LeaseId,
    sequence: u32,
) -> Result<bool, Error> {
    Ok(rows.get(&SHARED_UNTIL, id, 0)?.is_some_and(|until| sequence < until))
}

fn share(rows: &mut Writer, id: &LeaseId, cadence: Cadence, sequence: u32) -> Result<(), Error> {
    let claim = u32::from(cadence.epoch_intervals).saturating_mul(cadence.claim_epochs.into());
    let until = sequence.saturating_add(claim).saturating_add(1);
    let until = rows.get(&SHARED_UNTIL, id, 0)?.map_or(until, |known| known.max(until));
    Ok(rows.put(&SHARED_UNTIL, id, 0, &until)?)
}

/// Keeps the better evidence for an interval. The second of two heartbeats is kept beside it.
fn improve(rows: &mut Writer, id: &LeaseId, sequence: u32, other: &Interval) -> Result<(), Error> {
    let known = rows.get(&INTERVALS, id, sequence)?.unwrap_or(Interval::Missed);
    let worth = |interval: &Interval| interval.tier().map(Tier::percent);
    match known.beat().zip(other.beat()) {
        Some((first, second)) if first.heartbeat != second.heartbeat => {
            rows.put(&CONFLICTS, id, sequence, second)?
        }
        _ if worth(other) > worth(&known) => rows.put(&INTERVALS, id, sequence, other)?,
        _ => {}
    }
    Ok(())
}

/// Takes what another watcher has signed from among `offered`, which have been checked.
pub(super) fn adopt(
    rows: &mut Writer,
    parties: &Parties,
    offered: &[Interval],
) -> Result<(), Error> {
    for interval in offered.iter().filter(|interval| interval.endorsement().is_some()) {
        let Some(sequence) = interval.beat().map(|beat| beat.heartbeat.sequence) else { continue };
        if rows.get(&INTERVALS, &parties.lease, sequence)? != Some(*interval) {
            improve(rows, &parties.lease, sequence, interval)?;
            share(rows, &parties.lease, parties.timeline.cadence, sequence)?;
        }
    }
    Ok(())
}

/// The leases of which `store` has evidence.
pub fn leases_in(store: &Store) -> Result<Vec<LeaseId>, Error> {
    let rows = store.read()?;
    let mut leases = [rows.leases(&INTERVALS)?, rows.leases(&PROBES)?].concat();
    leases.sort_unstable();
    leases.dedup();
    Ok(leases)
}

/// Adds one store's evidence of a lease to another's. A probe that failed in either has failed.
pub fn merge(from: &Store, into: &Store, id: &LeaseId) -> Result<(), Error> {
    let (theirs, all) = (from.read()?, 0..u32::MAX);
    let intervals = theirs.range(&INTERVALS, id, all.clone(), usize::MAX)?;
    let probes = theirs.range(&PROBES, id, all.clone(), usize::MAX)?;
    let checks = theirs.range(&speed::CHECKS, id, all.clone(), usize::MAX)?;
    let withheld = theirs.numbers(&speed::WITHHELD, id)?;
    let conflicts = theirs.range(&CONFLICTS, id, all, usize::MAX)?;
    let shared = theirs.get(&SHARED_UNTIL, id, 0)?;
    into.write(|rows| {
        for (sequence, interval) in intervals {
            improve(rows, id, sequence, &interval)?;
        }
        for (sequence, passed) in probes {
            super::note_probe(rows, id, sequence, passed)?;
        }
        for (sequence, passed) in checks {
            speed::add(rows, id, sequence, passed)?;
        }
        for sequence in withheld {
            rows.put(&speed::WITHHELD, id, sequence, &())?;
        }
        for (sequence, beat) in conflicts {
            improve(rows, id, sequence, &Interval::Weak(beat))?;
        }
        if let Some(until) = rows.get(&SHARED_UNTIL, id, 0)?.max(shared) {
            rows.put(&SHARED_UNTIL, id, 0, &until)?;
        }
        Ok::<_, Error>(())
    })?;
    diary::note_all(into, id);
    Ok(())
}

impl Journal {
    /// Whether another watcher may know more of this interval.
    pub fn is_shared(&self, id: &LeaseId, sequence: u32) -> Result<bool, Error> {
        is_shared(&self.store.read()?, id, sequence)
    }

    /// Takes in the evidence of this machine's other watcher. If that is in use or damaged, the
    /// intervals that have `begun` are shared instead. Returns the damage.
    pub fn take_over(
        &self,
        id: &LeaseId,
        (folder, keeper): (&Path, Keeper),
        (cadence, begun): (Cadence, u32),
    ) -> Result<Option<String>, Error> {
        // An older program kept no diary, and a crash may have cut it short.
        diary::note_all(&self.store, id);
        if !folder.join(FILE).exists() {
            return Ok(None);
        }
        let damage = match (!Store::is_open(folder)).then(|| Store::open_for(folder, keeper)) {
            Some(Ok(theirs)) => return merge(&theirs, &self.store, id).map(|()| None),
            Some(Err(tenure_evidence::Error::Locked(_))) | None => None,
            Some(Err(damage)) => Some(damage.to_string()),
        };
        // Before the first interval is over, no other can know more.
        if begun > 1 {
            self.store.write(|rows| share(rows, id, cadence, begun))?;
        }
        Ok(damage)
    }

    /// Stores those of `offered` that the heartbeat key has signed, and signs nothing.
    pub fn adopt(&self, parties: &Parties, offered: &[Interval]) -> Result<(), Error> {
        check_all(parties, offered)?;
        self.store.write(|rows| adopt(rows, parties, offered))?;
        diary::note_shown(&self.store, &parties.lease, offered);
        Ok(())
    }

    /// Whether any watcher is known to have signed this interval.
    pub fn is_signed(&self, id: &LeaseId, sequence: u32) -> Result<bool, Error> {
        let ours = self.store.read()?.get(&INTERVALS, id, sequence)?;
        Ok(ours.is_some_and(|ours| ours.endorsement().is_some()))
    }
}
