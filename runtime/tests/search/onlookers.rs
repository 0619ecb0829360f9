//! The turns of challengers and of the sentinels.

use crate::{chain::*, market::*, play::*, strategy::*};
use pallet_uptime_claims::Verdict;

impl Table {
    /// Has `who` challenge the claims that were made this many blocks ago.
    pub fn fish(&mut self, who: AccountId, fishing: Fishing, blocks: u32) {
        for Frame { lease, index, span, .. } in self.claimed_ago(blocks) {
            let forged = |interval: &u32| self.history.minutes[*interval as usize].forged;
            let intervals = match fishing {
                Fishing::Forged => Vec::from_iter(span.range().find(forged)),
                Fishing::First => vec![span.first],
                Fishing::Flood if index == 0 => span.range().collect(),
                Fishing::Flood | Fishing::Nothing => Vec::new(),
            };
            for target in intervals.into_iter().map(Target::Interval) {
                self.send(who.clone(), UptimeCall::challenge { lease, index, target });
            }
        }
    }

    pub fn probe(&mut self) {
        if self.lease.status != Status::Active {
            return;
        }
        let last = self.lease.intervals - 1;
        for place in 0..self.world.sentinels {
            let plan = if place == 0 { self.strategy.sentinel } else { SentinelPlan::default() };
            for epoch in 0..=last.min(self.tick) / EPOCH {
                if (epoch * EPOCH + plan.reports_at).min(last) == self.tick {
                    self.report(place, plan, epoch);
                }
            }
        }
    }

    fn report(&mut self, place: usize, plan: SentinelPlan, epoch: u32) {
        let finding = match plan.finds {
            Finding::Nothing => return,
            Finding::Up => Verdict::Up,
            Finding::Down => Verdict::Down,
            Finding::WhatItSees => self.look(place, self.tick.min(epoch * EPOCH + LOOKS_AT)),
        };
        let sentinel = self.world.sentinels()[place];
        let call = UptimeCall::<Runtime>::report_probe { lease: self.id, epoch, finding };
        // The last is the only one, or agrees with the other honest one.
        if attempt(sentinel, call.clone()) && place + 1 == self.world.sentinels {
            self.history.epoch(epoch).iter_mut().for_each(|minute| minute.verdict = Some(finding));
        }
        if plan.repeats {
            attempt(sentinel, call);
        }
    }

    fn look(&mut self, place: usize, interval: u32) -> Verdict {
        if let Some(looks) = self.history.looks.get_mut(place) {
            *looks += 1;
        }
        match self.minute(interval).served || self.strategy.provider.decoy {
            true => Verdict::Up,
            false => Verdict::Down,
        }
    }
}
