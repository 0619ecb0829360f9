//! The order of a lease's intervals, which is kept when their evidence has been paid and dropped.

use super::{Book, NOTES, SEALS};
use crate::Error;
use tenure_evidence::{Rows, Source, Table, INTERVALS};
use tenure_lease::{Lease, LeaseId};
use tenure_report::{Seen, Trace};
use tenure_uptime::Interval;

/// Of the claims that have been pruned.
pub(super) const PAST: Table<Trace> = Table::new(23);

/// It covers the intervals before `whole`, and the heartbeats before `limit`.
pub(super) fn trace_in(
    rows: &Rows<impl Source>,
    (id, lease): (&LeaseId, &Lease),
    whole: u32,
    limit: u32,
) -> Result<Trace, Error> {
    let (mut trace, sealed) =
        (rows.get(&PAST, id, 0)?.unwrap_or_default(), rows.numbers(&SEALS, id)?);
    let cadence = lease.rules.cadence;
    let fill_gap = |trace: &mut Trace, until: u32| {
        while trace.until() < until {
            let claim = cadence.claim_at(trace.until());
            // A claim that was made from other evidence, as before a restore, may have no gap.
            let is_ours = claim >= lease.claims || sealed.contains(&claim);
            let end = cadence.claim(claim, until).map_or(until, |span| span.end());
            trace.fill(if is_ours { Seen::Missed } else { Seen::Unknown }, end);
        }
    };
    let limit = limit.min(lease.intervals);
    let kept = rows.range(&INTERVALS, id, trace.until().min(limit)..limit, usize::MAX)?;
    for (sequence, interval) in kept {
        fill_gap(&mut trace, sequence);
        let seen = match interval {
            _ if interval.is_misdated(&lease.timeline()) => Seen::Missed,
            Interval::Strong(..) => Seen::Strong,
            Interval::Medium(..) => Seen::Medium,
            Interval::Weak(_) => Seen::Weak,
            Interval::Missed => Seen::Missed,
        };
        trace.fill(seen, sequence + 1);
    }
    fill_gap(&mut trace, whole.min(limit));
    Ok(trace)
}

impl Book {
    /// Up to the last heartbeat, and over all intervals that have `ended`. It tells no more than
    /// [`Self::exchange`] does, to anyone who asks.
    pub fn trace(&self, id: &LeaseId, lease: &Lease, ended: u32) -> Result<Option<Trace>, Error> {
        let rows = self.store.read()?;
        rows.get(&NOTES, id, 0)?.map(|_| trace_in(&rows, (id, lease), ended, u32::MAX)).transpose()
    }
}
