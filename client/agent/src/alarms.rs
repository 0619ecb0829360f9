//! When a notice is due. Each rule compares how things are with what has been told, so it makes no
//! difference whether the agent was running when they changed.

use crate::notice::{Fault, Kind};
use codec::{Decode, Encode};
use std::collections::BTreeSet;
use tenure_attestation::{Nanos, SECOND};
use tenure_client::AccountId;
use tenure_consumer::{near_end, Event, Pulse, Sight};
use tenure_lease::{Balance, Ending, Lease, Renewal, Status};
use tenure_report::{Amount, Renewing};
use tenure_speed_check::{Report, Verdict};

/// A provider is not called silent sooner than this, however short the intervals.
const LEAST_SILENCE_SECS: u32 = 10;
/// So many speed checks in a row that cannot be run are told.
const UNCHECKED_IN_A_ROW: u32 = 3;

/// The conditions that have been told, and not been seen to end.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Raised(BTreeSet<String>);

impl Raised {
    /// Notes whether a condition holds, and tells whether that is a change.
    pub fn set(&mut self, name: &str, holds: bool) -> bool {
        match holds {
            true => self.0.insert(name.into()),
            false => self.0.remove(name),
        }
    }

    /// The same, and tells whether it has just begun to hold.
    fn begins(&mut self, name: &str, holds: bool) -> bool {
        self.set(name, holds) && holds
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    pub fn funds(
        &mut self,
        currency: &'static str,
        free: Balance,
        needed: Balance,
    ) -> Option<Kind> {
        let low = Kind::LowFunds { currency, free: Amount(free), needed: Amount(needed) };
        self.begins(currency, free < needed).then_some(low)
    }
}

/// A running lease's order to renew, what the lease has cost, and its next term at the last price.
fn order(sight: &Sight) -> Option<(Renewal, Balance, Balance)> {
    let order = sight.standing.renewal?;
    Renewing::new(&sight.newest, order).map(|it| (order, it.spent.0, it.next_cost.0))
}

/// The budget and the cost so far, if the first cannot pay another term.
pub fn exhausted_budget(sight: &Sight) -> Option<(Balance, Balance)> {
    let (order, spent, next) = order(sight)?;
    (spent.saturating_add(next) > order.budget).then_some((order.budget, spent))
}

/// What the lease's next renewal will take from its account.
pub fn next_cost(sight: &Sight) -> Balance {
    order(sight).filter(|_| exhausted_budget(sight).is_none()).map_or(0, |(.., next)| next)
}

/// The time left, if the lease nears an end that its renter has not asked for and no order puts off.
pub fn ending(sight: &Sight, now: Nanos) -> Option<Nanos> {
    let lease = &sight.newest;
    if lease.status != Status::Active || lease.ending == Some(Ending::EndedEarly) {
        return None;
    } else if lease.ending.is_some() {
        return Some(lease.end() - now).filter(|left| *left >= 0);
    }
    // An order that is half its lead late is being refused, for whatever cause.
    let renews = |left: &Nanos| {
        let works = exhausted_budget(sight).is_none() && !sight.standing.unattended;
        sight.standing.renewal.is_some_and(|order| match works {
            true => *left > order.lead(lease) / 2,
            false => *left > 2 * order.lead(lease),
        })
    };
    near_end(lease, now).filter(|left| !renews(left))
}

/// How many intervals in a row have gone wrong.
#[derive(Clone, Copy, Debug, Default)]
pub struct Streaks {
    pub failed: u32,
    pub unserved: u32,
    /// Whether the speed checks have kept the last one from being signed.
    pub is_slow: bool,
    /// Speed checks that could not be run.
    pub unchecked: u32,
}

/// What has been told of one lease.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Told {
    /// The hash of its chain's genesis block.
    pub chain: [u8; 32],
    pub account: AccountId,
    pub created_at: u32,
    refunded: Balance,
    missed: u32,
    /// Its length when its end was told.
    ending_at: Option<u32>,
    raised: Raised,
}

impl Told {
    pub fn nothing(chain: [u8; 32], lease: &Lease) -> Self {
        let (account, created_at) = (lease.consumer.clone(), lease.created_at);
        let raised = Raised::default();
        Self { chain, account, created_at, refunded: 0, missed: 0, ending_at: None, raised }
    }

    fn once(&mut self, fault: Fault, which: impl std::fmt::Display) -> Option<Kind> {
        self.raised.set(&format!("{fault:?}{which}"), true).then_some(Kind::ProviderFault { fault })
    }

    /// What follows from the chain, whose time is `now`. Money counts only once it is final.
    pub fn see(&mut self, sight: &Sight, now: Nanos) -> Vec<Kind> {
        let (mut news, Some(lease)) = (Vec::new(), &sight.settled) else { return Vec::new() };
        let budget = exhausted_budget(sight);
        if let (true, Some((budget, spent))) =
            (self.raised.begins("budget", budget.is_some()), budget)
        {
            news.push(Kind::BudgetEnding { budget: Amount(budget), spent: Amount(spent) });
        }
        let length = Some(sight.newest.intervals);
        if let Some(left) = ending(sight, now).filter(|_| self.ending_at != length) {
            self.ending_at = length;
            news.push(Kind::LeaseEnding { seconds_left: left / SECOND });
        }

        let fault = match lease.ending {
            Some(Ending::ForceSettled) => Some(Fault::Vanished),
            Some(Ending::Stale) => Some(Fault::Unanswered),
            Some(Ending::ChallengeLost) => Some(Fault::ChallengeLost),
            Some(Ending::Equivocation) => Some(Fault::Equivocation),
            _ => None,
        };
        news.extend(fault.and_then(|fault| self.once(fault, "")));
        // Nobody is to blame for the gap after a halt.
        let missed = lease.missed.saturating_sub(sight.standing.gaps.intervals);
        if missed > self.missed {
            self.missed = missed;
            news.extend(fault.is_none().then_some(Kind::ProviderFault { fault: Fault::Missed }));
        }
        let (burned, total) = (Amount(lease.ledger.burned), Amount(lease.ledger.refunded));
        if let Some(amount @ 1..) = total.0.checked_sub(self.refunded) {
            self.refunded = total.0;
            news.push(Kind::Refund { amount: Amount(amount), total });
        }
        if sight.is_closed() && self.raised.set("closed", true) {
            let reason = lease.ending.map(|ending| format!("{ending:?}")).unwrap_or_default();
            news.push(Kind::LeaseClosed { reason, burned, refunded: total });
        }
        news
    }

    /// What follows from a watcher's pulse, if trouble is told `after` so many intervals.
    pub fn feel(
        &mut self,
        pulse: &Pulse,
        streaks: &mut Streaks,
        after: u32,
        lease: &Lease,
    ) -> Option<Kind> {
        match pulse {
            Pulse::Probed(Ok(())) => {
                (streaks.failed, streaks.is_slow) = (0, false);
                self.raised.set("probe", false).then_some(Kind::ProbeRecovered)
            }
            Pulse::Probed(Err(cause)) => {
                streaks.failed = streaks.failed.saturating_add(1);
                let is_news = streaks.failed >= after && self.raised.set("probe", true);
                is_news.then(|| Kind::ProbeFailing { cause: cause.clone() })
            }
            Pulse::Interval { served: true } => {
                streaks.unserved = 0;
                self.raised.set("silent", false).then_some(Kind::ProviderRecovered)
            }
            Pulse::Interval { served: false } => {
                streaks.unserved = streaks.unserved.saturating_add(1);
                let after = after.max(lease.rules.cadence.intervals_in(LEAST_SILENCE_SECS));
                let is_news = streaks.unserved >= after && self.raised.set("silent", true);
                is_news.then_some(Kind::ProviderFault { fault: Fault::Silent })
            }
            Pulse::Withheld => {
                streaks.is_slow = true;
                None
            }
            Pulse::FalseHeartbeat => self.once(Fault::FalseHeartbeat, ""),
            Pulse::Transaction { .. } => None,
        }
    }

    /// What follows from one speed check.
    pub fn weigh(&mut self, report: &Report, streaks: &mut Streaks) -> Option<Kind> {
        if report.verdict != Verdict::Unchecked {
            streaks.unchecked = 0;
            self.raised.set("unchecked", false);
            return None;
        }
        streaks.unchecked = streaks.unchecked.saturating_add(1);
        let is_news = streaks.unchecked >= UNCHECKED_IN_A_ROW && self.raised.set("unchecked", true);
        is_news.then(|| Kind::SpeedUnchecked { cause: report.cause.clone().unwrap_or_default() })
    }

    /// What follows from a watcher's event.
    pub fn hear(&mut self, event: &Event) -> Option<Kind> {
        match event {
            Event::FalseClaim { index, .. } => self.once(Fault::FalseClaim, index),
            Event::Equivocation { .. } => self.once(Fault::Equivocation, ""),
            Event::TooSlow { cause } => Some(Kind::TooSlow { cause: cause.clone() }),
            Event::SpeedRecovered => Some(Kind::SpeedRecovered),
            Event::Started { .. } => {
                self.raised.set("unwatched", false);
                None
            }
            _ => None,
        }
    }

    pub fn unwatched(&mut self, cause: &str) -> Option<Kind> {
        self.raised.set("unwatched", true).then(|| Kind::Unwatched { cause: cause.into() })
    }

    /// What is left to say once the chain has forgotten the lease.
    pub fn gone(&self) -> Option<Kind> {
        (!self.raised.has("closed")).then_some(Kind::LeaseGone)
    }
}
