//! When a lease was up, down or unsigned. The chain keeps only counts, so this comes from the
//! evidence of one of the two parties.

use crate::Time;
use codec::{Decode, Encode};
use serde::Serialize;
use std::collections::BTreeMap;
use tenure_attestation::Nanos;
use tenure_lease::Lease;

/// However long a lease is, and however often it changes.
pub const MAX_STRETCHES: usize = 256;
/// So many of the newest are never merged.
const EXACT_STRETCHES: usize = 64;

/// What the evidence says of one interval. Providers store counts in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Seen {
    Strong,
    Medium,
    /// A heartbeat that the consumer has not signed.
    Weak,
    /// A heartbeat, while the consumer's probe failed.
    Failed,
    /// No heartbeat.
    Missed,
    /// The evidence does not reach it.
    Unknown,
}

impl Seen {
    const ALL: [Self; 6] =
        [Self::Strong, Self::Medium, Self::Weak, Self::Failed, Self::Missed, Self::Unknown];

    fn has_heartbeat(self) -> bool {
        self <= Self::Failed
    }
}

/// Consecutive intervals, counted by [`Seen`].
type Counts = [u32; Seen::ALL.len()];

fn length(counts: &Counts) -> u32 {
    counts.iter().fold(0, |sum, count| sum.saturating_add(*count))
}

fn is_all(counts: &Counts, seen: Seen) -> bool {
    counts[seen as usize] == length(counts)
}

/// A lease's intervals in their order from the first, in bounded room. Once there are too many
/// stretches, short neighbours are merged: their counts stay exact, and their order is lost.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Trace {
    stretches: Vec<Counts>,
    until: u32,
    last_heartbeat: Option<u32>,
}

impl Trace {
    /// The interval after its last.
    pub fn until(&self) -> u32 {
        self.until
    }

    /// Adds the intervals that it lacks before `until`.
    pub fn fill(&mut self, seen: Seen, until: u32) {
        let Some(count) = until.checked_sub(self.until).filter(|count| *count > 0) else { return };
        if !self.stretches.last().is_some_and(|last| is_all(last, seen)) {
            self.make_room();
            self.stretches.push(Counts::default());
        }
        self.stretches.last_mut().into_iter().for_each(|last| last[seen as usize] += count);
        self.until = until;
        self.last_heartbeat = seen.has_heartbeat().then_some(until - 1).or(self.last_heartbeat);
    }

    fn make_room(&mut self) {
        if self.stretches.len() < MAX_STRETCHES {
            return;
        }
        let exact = self.stretches.split_off(self.stretches.len() - EXACT_STRETCHES);
        let mut longest = 1_u32;
        // More than one place is freed, so that this is seldom done.
        while self.stretches.len() > MAX_STRETCHES - 2 * EXACT_STRETCHES {
            longest = longest.saturating_add(longest.div_ceil(2));
            self.stretches.dedup_by(|next, kept| {
                let fits = length(kept).saturating_add(length(next)) <= longest;
                if fits {
                    kept.iter_mut().zip(next).for_each(|(sum, count)| *sum += *count);
                }
                fits
            });
        }
        self.stretches.extend(exact);
    }

    /// An interval that is still running may yet get its heartbeat and its signature.
    fn drop_undecided(&mut self, ended: u32) {
        let Some(last) = self.stretches.last_mut().filter(|_| self.until > ended) else { return };
        if let Some(seen) = [Seen::Weak, Seen::Missed].into_iter().find(|it| is_all(last, *it)) {
            last[seen as usize] -= 1;
            self.until -= 1;
            self.stretches.pop_if(|last| length(last) == 0);
        }
    }
}

/// Whose evidence a timeline shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Witness {
    Renter,
    Provider,
}

#[derive(Debug, PartialEq, Eq, Serialize)]
pub struct Stretch {
    pub first: u32,
    pub intervals: u32,
    pub from: Time,
    pub to: Time,
    /// It has one entry, unless it was merged from several stretches.
    pub counts: BTreeMap<Seen, u32>,
}

#[derive(Debug, PartialEq, Eq, Serialize)]
pub struct Timeline {
    pub witness: Witness,
    /// When the interval of the newest heartbeat began.
    pub last_heartbeat: Option<Time>,
    /// From the lease's start, with no gap.
    pub stretches: Vec<Stretch>,
}

impl Timeline {
    /// How many of a lease's intervals are over at `now`.
    pub fn ended(lease: &Lease, now: Nanos) -> u32 {
        lease.timeline().interval_at(now).unwrap_or(0).min(lease.intervals)
    }

    /// It reaches to the last interval that has `ended`, or to the last heartbeat if that is later.
    pub fn new(witness: Witness, lease: &Lease, mut trace: Trace, ended: u32) -> Self {
        trace.drop_undecided(ended);
        trace.fill(Seen::Unknown, ended);
        let (time, mut until) = (|number| Time(lease.timeline().begin_of(number)), 0);
        let stretch = |counts: &Counts| {
            let (first, intervals) = (until, length(counts));
            until += intervals;
            let counts = Seen::ALL.into_iter().zip(*counts).filter(|(_, count)| *count > 0);
            Stretch {
                first,
                intervals,
                from: time(first),
                to: time(until),
                counts: counts.collect(),
            }
        };
        let stretches = trace.stretches.iter().map(stretch).collect();
        Self { witness, last_heartbeat: trace.last_heartbeat.map(time), stretches }
    }
}
