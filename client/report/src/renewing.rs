//! What a standing order to renew will do next.

use crate::{Amount, Time};
use serde::Serialize;
use tenure_lease::{Balance, Lease, Renewal, Status};

#[derive(Debug, PartialEq, Eq, Serialize)]
pub struct Renewing {
    /// From when the chain tries to renew.
    pub due: Time,
    /// What the lease's terms have cost so far.
    pub spent: Amount,
    pub budget_left: Amount,
    /// At the last term's price.
    pub next_cost: Amount,
    /// How many more the budget pays at that price. There is no limit to free ones.
    pub terms_left: Option<u32>,
}

impl Renewing {
    /// There is none once the lease's end is decided.
    pub fn new(lease: &Lease, order: Renewal) -> Option<Self> {
        let is_open_ended = lease.status == Status::Active && lease.ending.is_none();
        let last = lease.terms.last().filter(|_| is_open_ended)?;
        let intervals = lease.rules.cadence.intervals_in(order.duration_secs);
        let next = last.cost.checked_mul(intervals.into())?.checked_div(last.intervals.into())?;
        let spent = lease.cost_until(lease.intervals)?;
        let left = order.budget.saturating_sub(spent);
        let counted = |terms: Balance| terms.try_into().unwrap_or(u32::MAX);
        Some(Self {
            due: Time(lease.end().saturating_sub(order.lead(lease))),
            spent: Amount(spent),
            budget_left: Amount(left),
            next_cost: Amount(next),
            terms_left: left.checked_div(next).map(counted),
        })
    }
}
