//! A lease's terms: what its intervals cost, and making room for a renewal.

use crate::{economy::share, Balance, Lease, Term, MAX_TERMS};
use alloc::vec::Vec;
use sp_runtime::Rounding;
use tenure_uptime::Span;

/// The most that merging two terms may move from one to the other. That covers the rounding of
/// their prices, and is too little to be worth the fee of a renewal that is arranged for it.
pub const MAX_MERGE_SHIFT: Balance = 200;

impl Term {
    fn plus(self, next: Self) -> Option<Self> {
        let intervals = self.intervals.checked_add(next.intervals)?;
        Some(Self { intervals, cost: self.cost.checked_add(next.cost)? })
    }

    /// How much this term's cost would change by, if it shared one price with the next.
    fn shift(self, next: Self) -> Option<Balance> {
        let both = self.plus(next)?;
        Some(share(both.cost, self.intervals, both.intervals, Rounding::Down)?.abs_diff(self.cost))
    }
}

impl Lease {
    /// What the first `intervals` cost. Differences of this add up to the whole, to the unit.
    pub fn cost_until(&self, intervals: u32) -> Option<Balance> {
        let mut left = intervals;
        self.terms.iter().try_fold(0, |sum: Balance, term| {
            let covered = left.min(term.intervals);
            left = left.checked_sub(covered)?;
            sum.checked_add(share(term.cost, covered, term.intervals, Rounding::Down)?)
        })
    }

    /// What the intervals from `first` up to `end` cost.
    pub fn cost_between(&self, first: u32, end: u32) -> Option<Balance> {
        self.cost_until(end)?.checked_sub(self.cost_until(first)?)
    }

    /// The part of each term that lies in `span`.
    pub fn parts_of(&self, span: Span) -> Option<Vec<Term>> {
        let (mut parts, mut begin) = (Vec::new(), 0u32);
        for term in &self.terms {
            let first = begin.max(span.first);
            begin = begin.checked_add(term.intervals)?;
            let end = begin.min(span.end());
            if let Some(intervals @ 1..) = end.checked_sub(first) {
                parts.push(Term { intervals, cost: self.cost_between(first, end)? });
            }
        }
        Some(parts)
    }

    /// The emission rate once `cost` more is bought at `rate`: the mean, by what is still unpaid.
    ///
    /// It never falls. A payout takes the lower rate anyway, and the provider must still see a cut.
    pub fn rate_with(&self, cost: Balance, rate: u64) -> Option<u64> {
        let whole = self.ledger.held.checked_add(cost)?;
        let rise = rate.saturating_sub(self.emission_rate).into();
        self.emission_rate.checked_add(share(rise, cost, whole, Rounding::Down)?.try_into().ok()?)
    }

    /// Appends a renewal, unless sixteen other prices are still waiting for claims.
    pub fn add_term(&mut self, term: Term) -> Option<()> {
        let mut terms = self.terms.to_vec();
        while let [first, second, ..] = terms.as_slice() {
            if first.plus(*second)?.intervals > self.claimed {
                break;
            }
            merge(&mut terms, 0)?;
        }
        terms.push(term);
        if terms.len() > MAX_TERMS as usize {
            let place = closest_in_price(&terms, self.claimed)?;
            merge(&mut terms, place)?;
        }
        self.intervals = self.intervals.checked_add(term.intervals)?;
        self.terms = terms.try_into().ok()?;
        Some(())
    }
}

/// The place of the unclaimed term that differs least from the next, if they may be merged.
fn closest_in_price(terms: &[Term], claimed: u32) -> Option<usize> {
    let mut first = 0u32;
    let pairs = terms.iter().zip(terms.iter().skip(1));
    let shifts = pairs.enumerate().filter_map(|(place, (term, next))| {
        // A claim has been valued at the price that its term had.
        let unclaimed = first >= claimed;
        first = first.saturating_add(term.intervals);
        unclaimed.then_some((term.shift(*next)?, place))
    });
    shifts.min().filter(|(shift, _)| *shift <= MAX_MERGE_SHIFT).map(|(_, place)| place)
}

/// Makes one term of that at `place` and the next.
fn merge(terms: &mut Vec<Term>, place: usize) -> Option<()> {
    let both = terms.get(place)?.plus(*terms.get(place.checked_add(1)?)?)?;
    terms.remove(place);
    *terms.get_mut(place)? = both;
    Some(())
}
