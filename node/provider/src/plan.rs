//! Which steps are due for a lease. This is the provider's whole policy, and it does no I/O.
//!
//! Whatever could not be taken back (accepting a request, signing a claim, dropping evidence)
//! waits for the finalised block. Whatever has a deadline goes by the best block.

use crate::{
    book::{Disk, Page},
    snapshot::{Entry, Snapshot},
};
use std::sync::Arc;
use tenure_attestation::{seconds, Nanos};
use tenure_lease::{disputes::Verdict, Lease, LeaseId, Prospect, Status};
use tenure_uptime::{Target, STALL_BLOCKS};

/// The longest that a claim waits for the consumer's countersignature.
const COUNTERSIGNATURE_WAIT_SECS: u32 = 10;

/// One thing to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// Publish the offer and the description, or withdraw them. This step belongs to no lease.
    Publish,
    /// Start the workload and accept, or else decline.
    Consider,
    /// Start the workload again, or adopt it after a restart.
    Revive,
    Beat(u32),
    AttestEpoch(u32),
    Seal(u32),
    Claim(u32),
    Answer(u32, Target),
    OpenEpoch(u32),
    /// Warn that half of the time to answer for this claim is gone.
    Alarm(u32),
    /// Carry out the consumer's order, which the chain is late for.
    Renew,
    Leave,
    Settle,
    Stop,
    /// Wipe a kept disk.
    Wipe,
    /// Drop what was delivered for a lease that is over.
    Discard,
    Prune(u32),
    Forget,
}

impl Step {
    /// How many steps of this kind may run at once. Each kind has its own bound, so that a flood of
    /// requests or claims cannot hold back a heartbeat or an answer.
    pub fn at_once(self) -> usize {
        match self {
            Self::Beat(_) => 512,
            Self::Seal(_) | Self::Prune(_) | Self::Forget | Self::Wipe | Self::Discard => 16,
            _ => 256,
        }
    }
}

/// Whether to wipe the disk that is kept for lease `id`. The book may be a backup, or this node may
/// have been away, so the chain is asked whether the disk is wanted after all.
pub fn should_wipe(
    (id, disk): (&LeaseId, &Disk),
    chain: &Snapshot,
    is_delivered: impl Fn(&LeaseId) -> bool,
    now: Nanos,
) -> bool {
    let wants_it = |(other, entry): (&LeaseId, &Arc<Entry>)| {
        let lease = entry.best.as_ref().filter(|_| other == id || entry.resumes == Some(*id));
        lease.is_some_and(|lease| match lease.status {
            Status::Active => lease.end() > now,
            // One that awaits its delivery could wait for long, and hold the disk for nothing.
            Status::Requested => {
                lease.consumer == disk.consumer && (entry.private.is_none() || is_delivered(other))
            }
            _ => false,
        })
    };
    disk.is_due(now) && (disk.wipe || chain.is_current(now) && !chain.leases.iter().any(wants_it))
}

/// All that a plan depends on.
pub struct Facts<'a> {
    pub id: LeaseId,
    pub chain: &'a Snapshot,
    pub entry: &'a Entry,
    pub page: &'a Page,
    pub now: Nanos,
    /// Since when this process has been the only one that signs with its key.
    pub sole_since: Nanos,
    pub healthy: bool,
    /// Whether, as a request, it lacks its delivery or the driver's word on the room.
    pub must_wait: bool,
    pub leave_when_contested: bool,
    pub leave_when_underpaid: bool,
}

impl Facts<'_> {
    /// The steps that are due.
    pub fn plan(&self) -> Vec<Step> {
        let mut steps = Vec::new();
        let status = |lease: &Option<Lease>| lease.as_ref().map(|lease| lease.status);
        let stale = |lease: &Lease| lease.is_stale(self.chain.best_number.saturating_add(1));
        let early = self.entry.boots_early && !self.is_stalled();
        let left_to_chain = |lease: &Lease| stale(lease) && self.chain.is_strict(lease);
        if self.chain.is_current(self.now)
            && !self.entry.best.as_ref().is_some_and(left_to_chain)
            && (!self.must_wait || self.entry.best.as_ref().is_some_and(stale))
            && status(&self.entry.best) == Some(Status::Requested)
            && status(&self.entry.finalized).map_or(early, |status| status == Status::Requested)
        {
            steps.push(Step::Consider);
        }
        if let Some(lease) = &self.entry.best {
            self.defend(lease, &mut steps);
            if lease.status == Status::Active {
                steps.extend(self.prospect().order_due.then_some(Step::Renew));
                self.serve(lease, &mut steps);
                self.claim(lease, &mut steps);
            }
        }
        self.clean_up(&mut steps);
        steps
    }

    /// A halt that began after the workload had stopped leaves nothing to wait for.
    fn prospect(&self) -> Prospect {
        let prospect = self.chain.prospects.get(&self.id).copied();
        prospect.filter(|_| self.page.note.workload.is_some()).unwrap_or_default()
    }

    fn is_stalled(&self) -> bool {
        self.chain.best_number.saturating_sub(self.chain.anchor.block) > STALL_BLOCKS
    }

    /// Whether the provider has cause to leave, and the chain would let it.
    fn should_leave(&self, lease: &Lease) -> bool {
        let (standing, chain) = (&self.entry.standing, self.chain);
        let too_weak = lease.request.weak_limit.is_some_and(|it| self.page.note.weak_run > it)
            && standing.may_be_too_weak(lease, chain.best_time)
            && !standing.is_under_notice(chain.best_time);
        let (strict, next) = (chain.is_strict(lease), chain.best_number.saturating_add(1));
        too_weak
            || self.leave_when_contested && standing.is_contested(lease, strict, next)
            || self.leave_when_underpaid && strict && lease.is_underpaid(&chain.economy)
    }

    fn serve(&self, lease: &Lease, steps: &mut Vec<Step>) {
        let note = &self.page.note;
        if self.now < lease.end() {
            steps.extend((!self.healthy).then_some(Step::Revive));
            steps.extend(
                (lease.ending.is_none() && self.should_leave(lease)).then_some(Step::Leave),
            );
        }

        // A heartbeat's anchor must be a final block that has the lease. If a reorg then moves the
        // start, the book drops what no longer fits, and signs no interval twice.
        if self.entry.finalized.is_none() {
            return;
        }
        let accepted = self.entry.accepted().unwrap_or(lease);
        let Some(sequence) = accepted.timeline().interval_at(self.now) else { return };
        let within = sequence < accepted.intervals.max(lease.intervals);
        let unsigned = note.last_beat.is_none_or(|(last, _)| last < sequence);
        // The database may be a backup, which cannot know what was signed just before it took over.
        let ours = accepted.timeline().begin_of(sequence) >= self.sole_since;

        let defensible = !lease.rules.hardened || self.chain.anchor.block >= self.chain.vouched;
        steps.extend((within && unsigned && ours && defensible).then_some(Step::Beat(sequence)));
    }

    fn claim(&self, lease: &Lease, steps: &mut Vec<Step>) {
        let (timeline, cadence) = (lease.timeline(), lease.rules.cadence);
        let Some(frame) = lease.frame(self.id, lease.claims) else {
            return steps.push(Step::Settle);
        };

        let oldest = timeline
            .begun_by(self.now.saturating_sub(seconds(lease.rules.freshness_secs)))
            .saturating_sub(1);
        let recent = cadence.epoch_of(oldest.max(frame.span.first))
            ..=cadence.epoch_of(timeline.begun_by(self.now));
        let mut awaiting_timekeepers = false;
        for epoch in recent.filter(|_| lease.rules.hardened) {
            let Some(span) = cadence.epoch(epoch, lease.intervals) else { break };
            // A renewal can lengthen an epoch that was attested at the old end.
            let attested = self.page.attested_epochs.contains(&epoch)
                && self.page.note.sealed_until >= span.end();
            if !attested
                && (timeline.begin_of(span.end())..lease.attest_by(span)).contains(&self.now)
            {
                steps.push(Step::AttestEpoch(epoch));
                awaiting_timekeepers |= frame.epoch(epoch).is_some();
            }
        }

        let end = timeline.begin_of(frame.span.end());
        // The last claim would end a reprieve.
        let held = self.prospect().reprieved && frame.span.end() == lease.intervals;
        if held || self.now.min(self.chain.best_time) < end {
            return;
        }
        let current = |seal: &&crate::book::Seal| {
            (seal.statement.frame, seal.statement.previous) == (frame, lease.last_claim)
        };
        let Some(seal) = self.page.seals.iter().find(current) else {
            // Sealing checks the anchors, by blocks that had better be final. But a claim cannot
            // wait out the whole grace period for that.
            let judged_until = end.saturating_sub(seconds(lease.rules.freshness_secs));
            let lag = self.chain.best_number.saturating_sub(self.chain.anchor.block);
            let unjudged = lease.rules.hardened && self.chain.finalized_time < judged_until;
            let awaiting_finality =
                (unjudged || self.entry.accepted().is_none()) && lag < lease.rules.grace_blocks / 2;
            return steps.extend(
                (!awaiting_timekeepers && !awaiting_finality).then_some(Step::Seal(frame.index)),
            );
        };
        let patience = seconds(cadence.interval_secs.min(COUNTERSIGNATURE_WAIT_SECS));
        let waited = self.chain.best_time >= end.saturating_add(patience);
        steps.extend(
            (seal.countersignature.is_some() || waited).then_some(Step::Claim(frame.index)),
        );
    }

    fn defend(&self, lease: &Lease, steps: &mut Vec<Step>) {
        for (index, dispute) in &self.entry.disputes {
            steps.extend(
                dispute.challenges.iter().map(|challenge| Step::Answer(*index, challenge.target)),
            );
            let owed = dispute.reviews.iter().filter(|review| review.deadline.is_some());
            steps.extend(owed.clone().map(|review| Step::OpenEpoch(review.epoch)));
            let deadlines = dispute.challenges.iter().map(|challenge| challenge.deadline);
            let first = deadlines.chain(owed.filter_map(|review| review.deadline)).min();
            let soon = self.chain.best_number.saturating_add(lease.rules.answer_blocks / 2);
            steps.extend(first.filter(|first| *first < soon).map(|_| Step::Alarm(*index)));

            let seals = self.page.seals.iter().filter(|seal| seal.statement.frame.index == *index);
            for epoch in seals.flat_map(|seal| &seal.weak_epochs) {
                let review = dispute.reviews.iter().find(|review| review.epoch == *epoch);
                let up = review.is_some_and(|review| review.verdict == Some(Verdict::Up));
                let untouched =
                    review.is_none_or(|review| !review.decided && review.deadline.is_none());
                if untouched && (up || self.page.confirmed_epochs.contains(epoch)) {
                    steps.push(Step::OpenEpoch(*epoch));
                }
            }
        }
    }

    fn clean_up(&self, steps: &mut Vec<Step>) {
        let (note, finalized) = (&self.page.note, &self.entry.finalized);
        // A node that is still catching up has not forgotten the lease: it has yet to see it.
        if self.chain.anchor.block < note.created_at {
            return;
        }
        let over = |lease: &Option<Lease>| {
            lease.as_ref().is_none_or(|lease| lease.is_over_at(self.chain.best_time))
        };
        if note.workload.is_some()
            && !self.prospect().reprieved
            && over(&self.entry.best)
            && (over(finalized) || self.is_stalled())
        {
            steps.push(Step::Stop);
        }
        if finalized.as_ref().is_some_and(|lease| lease.status != Status::Closed) {
            steps.extend(
                (self.entry.paid_claims > note.pruned_claims)
                    .then_some(Step::Prune(self.entry.paid_claims)),
            );
        } else if note.workload.is_none() && *note != Default::default() {
            steps.push(Step::Forget);
        }
    }
}
