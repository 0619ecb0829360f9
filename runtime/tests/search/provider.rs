//! The provider's turn.

use crate::{chain::*, market::*, play::*, strategy::*};
use pallet_uptime_claims::Verdict;

impl Table {
    pub fn provide(&mut self) {
        self.confess();
        self.answer();
        self.open_epochs();
        self.leave();
        while self.claim() {}
        let plan = self.strategy.provider;
        self.fish(PROVIDER.into(), plan.challenges, 0);
        let Lease { status, claimed, intervals, .. } = self.lease;
        if plan.settles && status == Status::Active && claimed == intervals {
            let attestations = quorum(&self.id, now());
            self.send(PROVIDER, LeaseCall::settle { lease: self.id, attestations });
        }
        let since_stop = plan.stops.and_then(|first| self.tick.checked_sub(first));
        let off = since_stop.is_some_and(|since| since < plan.stops_for);
        self.minute(self.tick).served =
            self.is_running() && self.world.can_serve(self.tick) && !off;
    }

    fn beat(&self, sequence: u32, previous: [u8; 32]) -> SignedHeartbeat {
        let anchor = Anchor { block: self.lease.created_at, output: Default::default() };
        let timestamp = self.lease.timeline().begin_of(sequence);
        let heartbeat = Heartbeat { sequence, timestamp, previous, anchor };
        SignedHeartbeat { heartbeat, signature: signature(PROVIDER, heartbeat.hash(&self.id)) }
    }

    /// What it says of an interval. The history notes each lie.
    fn leaf(&mut self, sequence: u32) -> Interval {
        let (plan, id, beat) = (self.strategy.provider, self.id, self.beat(sequence, [0; 32]));
        let minute = self.minute(sequence);
        minute.signed &= plan.hides != Some(sequence / CLAIM);
        let lies = (sequence + 1).is_multiple_of(plan.lies_one_in);
        let tier = match minute.served {
            true if lies && plan.inflates => Some(Tier::Strong),
            true => Some(Tier::Weak),
            false => plan.fills.filter(|_| lies),
        };
        let Some(tier) = tier else { return Interval::Missed };
        if minute.signed {
            let message = beat.endorsement_hash(&id, Endorsement::Countersigned);
            return Interval::Strong(beat, signature(HEARTBEAT_KEY, message));
        }
        minute.forged = tier != Tier::Weak;
        minute.bluffed = tier == Tier::Weak && !minute.served;
        match tier {
            Tier::Strong => Interval::Strong(beat, [0; 64]),
            Tier::Medium => Interval::Medium(beat, [0; 64]),
            Tier::Weak => Interval::Weak(beat),
        }
    }

    fn is_time_to_claim(&self, frame: &Frame) -> bool {
        let due = frame.span.end();
        self.lease.status == Status::Active
            && match self.strategy.provider.claims {
                Claiming::OnTime => self.tick >= due,
                Claiming::LastMoment => self.tick >= due + GRACE - 1,
                Claiming::AllAtTheEnd => self.tick >= self.lease.intervals,
                Claiming::Only(count) => self.tick >= due && frame.index < count,
            }
    }

    /// Makes the next claim if it means to now, and says whether it did.
    fn claim(&mut self) -> bool {
        let next = self.lease.frame(self.id, self.lease.claims);
        let Some(frame) = next.filter(|frame| self.is_time_to_claim(frame)) else { return false };
        let leaves = frame.span.range().map(|sequence| self.leaf(sequence)).collect();
        let tree = ClaimTree::new(frame, self.lease.last_claim, leaves).unwrap();
        let (statement, mut claim) = (tree.statement(), signed(tree.statement()));
        if self.countersigns(frame.span) {
            let message = statement.countersignature_hash(&claim.signature);
            claim.countersignature = Some(signature(HEARTBEAT_KEY, message));
        }
        if !self.send(PROVIDER, UptimeCall::claim { lease: self.id, claim }) {
            return false;
        }
        self.claims.push(Made { tree, at: self.tick });
        if statement.counts.served() == 0 {
            self.failed_at = Some(self.tick);
        }

        let plan = self.strategy.provider;
        let forged = frame.span.range().filter(|at| self.minute(*at).forged).count() as u32;
        let endorsed = statement.counts.endorsed();
        // The answer to an audit may happen to meet a challenge too.
        let may_matter = (1..endorsed).contains(&forged) || plan.answers == Answering::AuditsOnly;
        self.history.by_chance |=
            claim.countersignature.is_none() && endorsed > AUDIT_SAMPLES && may_matter;
        if forged > 0 && plan.confesses == Confessing::WithAForgedClaim {
            self.equivocate(frame.span.first);
        }
        true
    }

    fn answer(&mut self) {
        for (index, dispute) in self.disputes() {
            for open in &dispute.challenges {
                let means_to = match self.strategy.provider.answers {
                    Answering::AtOnce => true,
                    Answering::LastMoment => System::block_number() == open.deadline,
                    Answering::AuditsOnly => open.is_audit(),
                    Answering::Never => false,
                };
                if means_to {
                    let opening = self.claims[index as usize].tree.open(open.target).unwrap();
                    let (lease, opening) = (self.id, Box::new(opening));
                    let attestations = Vec::new();
                    self.send(PROVIDER, UptimeCall::answer { lease, index, opening, attestations });
                }
            }
        }
    }

    /// Opens the epochs that it gains by, and those that it is summoned for.
    fn open_epochs(&mut self) {
        let mut epochs = Vec::from_iter(self.claimed_ago(1).iter().flat_map(Frame::epoch_numbers));
        epochs.retain(|epoch| {
            let minute = self.history.epoch(*epoch)[0];
            let favoured = minute.confirmed || minute.verdict == Some(Verdict::Up);
            favoured && self.epoch_opening(*epoch).top.counts.weak > 0
        });
        if self.strategy.provider.opens {
            let reviews = self.disputes().into_iter().flat_map(|(_, dispute)| dispute.reviews);
            epochs.extend(reviews.filter_map(|review| review.deadline.map(|_| review.epoch)));
        }
        for epoch in epochs {
            let (lease, opening) = (self.id, self.epoch_opening(epoch));
            let confirmation = (self.history.epoch(epoch)[0].confirmed)
                .then(|| signature(HEARTBEAT_KEY, epoch_confirmation(&lease, epoch)));
            self.send(PROVIDER, UptimeCall::open_epoch { lease, opening, confirmation });
        }
    }

    pub fn epoch_opening(&self, epoch: u32) -> EpochOpening {
        self.claims[(epoch * EPOCH / CLAIM) as usize].tree.open_epoch(epoch).unwrap()
    }

    fn leave(&mut self) {
        let weak = self.history.run_before(self.tick, |minute| minute.served && !minute.signed);
        let has_reason =
            self.lease.provider_may_end || self.world.weak_limit.is_some_and(|limit| weak > limit);
        let open_ended = self.is_running() && self.lease.ending.is_none();
        if open_ended && self.strategy.provider.leaves.applies(has_reason) {
            self.send(PROVIDER, LeaseCall::leave { lease: self.id });
        }
    }

    fn confess(&mut self) {
        match self.strategy.provider.confesses {
            Confessing::At(tick) if tick == self.tick => self.equivocate(tick),
            Confessing::OnceChallenged if self.is_challenged() => {
                self.equivocate(self.lease.claimed - 1)
            }
            _ => {}
        }
    }

    /// A fisherman that fishes is its partner, and makes the report for it.
    fn equivocate(&mut self, sequence: u32) {
        let [first, second] = [0, 1].map(|byte| Box::new(self.beat(sequence, [byte; 32])));
        let alone = self.strategy.fisherman == FishermanPlan::default();
        let reporter: AccountId = if alone { PROVIDER.into() } else { FISHERMAN.into() };
        self.send(reporter, UptimeCall::report_equivocation { lease: self.id, first, second });
    }
}
