//! Where a provider's stake goes.

use crate::{economy::share, Balance, Departure, Lease, Standing};
use sp_runtime::Rounding;

/// A provider keeps its whole stake while it misses no more than one interval in this many.
const TOLERATED_ONE_IN: u32 = 20;
/// The most of a lease's rest whose stake a departure costs.
const DEPARTURE_SECS: u32 = 7 * 86_400;

/// The stake for a lease: a fifth of its cost.
pub fn stake_for(cost: Balance) -> Balance {
    cost.div_ceil(5)
}

/// The parts of a stake, at its lease's close.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Split {
    /// For the consumer of a provider that vanished.
    pub compensation: Balance,
    /// For the accuser.
    pub bounty: Balance,
    pub burned: Balance,
    pub returned: Balance,
}

impl Lease {
    /// The stake that the lease's present length calls for. One that was shortened holds more.
    pub fn stake_due(&self) -> Option<Balance> {
        self.cost_until(self.intervals).map(stake_for)
    }

    /// The part of the stake that the missed intervals cost.
    ///
    /// A `strict` lease counts only those past the tolerance, so no one interval is worth faking.
    pub fn forfeit(&self, strict: bool) -> Option<Balance> {
        self.forfeit_before(self.intervals, strict, 0)
    }

    /// The same for the intervals before `end`, once all later ones count as missed.
    fn forfeit_before(&self, end: u32, strict: bool, forgiven: u32) -> Option<Balance> {
        let missed = self.missed.checked_sub(self.intervals.checked_sub(end)?)?;
        let missed = missed.saturating_sub(forgiven);
        let tolerated = end / TOLERATED_ONE_IN;
        if missed <= tolerated {
            return Some(0);
        }
        let spared = if strict { tolerated } else { 0 };
        let (missed, all) = (missed.checked_sub(spared)?, end.checked_sub(spared)?);
        share(stake_for(self.cost_until(end)?), missed, all, Rounding::Up)
    }

    /// What it costs to leave the intervals from `from` on unserved. It goes by the terms, so a
    /// consumer loses none of it by ending the lease as soon as its machine is gone.
    fn departure_fee(&self, Departure { from, until, .. }: Departure) -> Option<Balance> {
        let end = from.saturating_add(self.rules.cadence.intervals_in(DEPARTURE_SECS));
        self.cost_between(from, end.min(until).max(from)).map(stake_for)
    }

    /// The part of the stake that must stay until the close, once the lease is settled.
    pub fn stake_at_risk(&self, departure: Option<Departure>) -> Option<Balance> {
        let due = match departure {
            Some(it) => {
                stake_for(self.cost_until(it.from)?).checked_add(self.departure_fee(it)?)?
            }
            None => self.stake_due()?,
        };
        Some(due.min(self.ledger.stake))
    }

    /// Shares out the stake of a settled lease whose claims are all paid.
    pub fn split_stake(&self, strict: bool, standing: &Standing) -> Option<Split> {
        let Standing { departure, gaps, .. } = *standing;
        let (stake, at_risk) = (self.ledger.stake, self.stake_at_risk(departure)?);
        let (end, fee) = match departure {
            Some(it) => (it.from, self.departure_fee(it)?.min(at_risk)),
            None => (self.intervals, 0),
        };
        let forfeit =
            self.forfeit_before(end, strict, gaps.intervals)?.checked_add(fee)?.min(at_risk);
        let compensation = if departure.is_some_and(|it| it.vanished) { fee } else { 0 };
        let (bounty, returned) = match self.accuser {
            // At most half of what the provider would have kept, so accusing oneself never pays.
            Some(_) => (at_risk.checked_sub(forfeit)? / 2, 0),
            None => (0, stake.checked_sub(forfeit)?),
        };
        let burned = stake.checked_sub(compensation)?.checked_sub(bounty)?.checked_sub(returned)?;
        Some(Split { compensation, bounty, burned, returned })
    }
}
