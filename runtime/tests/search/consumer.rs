//! The consumer's turn.

use crate::{chain::*, market::*, play::*, strategy::*, world::Watcher};

/// Every consumer ends a lease that still runs then, so that a play is short.
const HORIZON: u32 = 2 * TERM;

impl Table {
    pub fn consume(&mut self) {
        if self.is_running() {
            self.sign_heartbeat();
            self.stay();
            self.renew_or_end();
        }
        self.contest();
        let disputes = self.world.watcher == Watcher::Disputes;
        let usual = if disputes { Fishing::Forged } else { Fishing::Nothing };
        self.fish(CONSUMER.into(), self.strategy.consumer.challenges.unwrap_or(usual), 0);
        // Under the released rules, nothing else ends a lease whose provider is gone.
        if self.lease.status == Status::Active && self.tick > self.lease.intervals + GRACE + 2 {
            self.send(CONSUMER, LeaseCall::force_settle { lease: self.id });
        }
    }

    fn sign_heartbeat(&mut self) {
        let served = self.minute(self.tick).served;
        self.minute(self.tick).signed = match self.strategy.consumer.signs {
            Signing::Honestly => served && self.world.is_watched(),
            Signing::Nothing => false,
            Signing::EveryOther => served && self.tick.is_multiple_of(2),
            Signing::Everything => true,
        };
        self.history.passed_weak_limit |= self.is_past_weak_limit();
    }

    fn is_past_weak_limit(&self) -> bool {
        let unsigned = self.history.run_before(self.tick + 1, |minute| !minute.signed);
        self.world.weak_limit.is_some_and(|limit| unsigned > limit)
    }

    /// A watcher countersigns a claim that matches its journal.
    pub fn countersigns(&self, span: Span) -> bool {
        let mut minutes = span.range().map(|interval| self.history.minutes[interval as usize]);
        let matches = minutes.all(|it| it.served == it.signed && !it.bluffed && !it.forged);
        self.strategy.consumer.countersigns.applies(matches && self.world.is_watched())
    }

    fn stay(&mut self) {
        let has_reason = self.world.is_watched() && !self.is_past_weak_limit();
        let has_notice = || pallet_leases::Standings::<Runtime>::get(self.id).notice_ends.is_some();
        if self.world.weak_limit.is_some()
            && self.strategy.consumer.stays.applies(has_reason)
            && has_notice()
        {
            self.send(CONSUMER, LeaseCall::stay { lease: self.id });
        }
    }

    fn has_reason_to_end(&self) -> bool {
        let unserved = self.history.run_before(self.tick, |minute| !minute.served);
        self.world.is_watched() && self.failed_at == Some(self.tick)
            || self.world.watcher == Watcher::Impatient && unserved >= EPOCH
    }

    fn renew_or_end(&mut self) {
        let (plan, lease) = (self.strategy.consumer, self.id);
        let end = RuntimeCall::from(LeaseCall::end_early { lease });
        if plan.renews_at == Some(self.tick) {
            let duration_secs = plan.renews_by * INTERVAL_SECS;
            let renew = LeaseCall::renew { lease, duration_secs, max_cost: Balance::MAX };
            let mut calls = vec![RuntimeCall::from(renew)];
            calls.extend((plan.ends == Ends::WithTheRenewal).then(|| end.clone()));
            self.send(CONSUMER, pallet_utility::Call::<Runtime>::batch_all { calls });
        }
        let means_to = match plan.ends {
            Ends::Honestly => self.has_reason_to_end(),
            Ends::At(tick) => tick == self.tick,
            Ends::Never | Ends::WithTheRenewal => false,
        };
        if self.lease.ending.is_none() && (means_to || self.tick == HORIZON) {
            self.send(CONSUMER, end);
        }
    }

    /// Deals with the epoch that begins now, and with those that have just been claimed.
    fn contest(&mut self) {
        let (plan, lease) = (self.strategy.consumer, self.id);
        if plan.contests_early && self.is_running() && self.tick.is_multiple_of(EPOCH) {
            self.deny(self.tick / EPOCH);
        }
        for epoch in self.claimed_ago(0).iter().flat_map(Frame::epoch_numbers) {
            let minutes = self.history.epoch(epoch);
            minutes.iter_mut().for_each(|minute| minute.confirmed = plan.confirms_epochs);
            let false_and_unjudged = minutes.iter().any(|it| it.bluffed && it.verdict.is_none());
            if plan.contests.applies(false_and_unjudged && self.world.watcher == Watcher::Disputes)
            {
                self.deny(epoch);
            }
            if plan.opens_first {
                let opening = self.epoch_opening(epoch);
                self.send(CONSUMER, UptimeCall::open_epoch { lease, opening, confirmation: None });
            }
        }
    }

    fn deny(&mut self, epoch: u32) {
        if self.send(CONSUMER, UptimeCall::contest { lease: self.id, epoch }) {
            self.history.epoch(epoch).iter_mut().for_each(|minute| minute.contested = true);
        }
    }
}
