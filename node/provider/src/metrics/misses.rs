//! Counting each interval that passed without a heartbeat, once. It does no I/O.

use std::collections::HashMap;
use tenure_attestation::Nanos;
use tenure_lease::{Lease, LeaseId};

/// For each lease, the first interval that is not counted yet.
#[derive(Default)]
pub struct Misses(HashMap<LeaseId, u32>);

impl Misses {
    /// How many more were missed before the one that has just been signed.
    pub fn signed(&mut self, id: LeaseId, sequence: u32) -> u32 {
        let next = self.0.entry(id).or_insert(sequence);
        let missed = sequence.saturating_sub(*next);
        *next = sequence.saturating_add(1).max(*next);
        missed
    }

    /// How many more have been missed by `now`. What was missed while the process was down counts.
    pub fn passed(
        &mut self,
        id: LeaseId,
        lease: &Lease,
        now: Nanos,
        last_beat: Option<u32>,
    ) -> u32 {
        let first = || last_beat.map_or(0, |last| last.saturating_add(1)).max(lease.claimed);
        let next = self.0.entry(id).or_insert_with(first);
        // The health check of the interval before the current one may still be running.
        let over = lease.timeline().begun_by(now).saturating_sub(2).min(lease.intervals);
        let missed = over.saturating_sub(*next);
        *next = over.max(*next);
        missed
    }

    pub fn retain(&mut self, keep: impl Fn(&LeaseId) -> bool) {
        self.0.retain(|id, _| keep(id));
    }
}
