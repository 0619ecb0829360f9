//! Which provider a renter tries first. The chain has no part in this.

use crate::{Balance, Record, Rules};

/// A bond of this many challengers' bonds pays the bounties of a full queue.
pub const FULL_BOND: Balance = 32;
/// What having no bond counts for, in thousandths of the price.
const NO_BOND: u128 = 100;
/// What the worst record counts for.
const WORST_RECORD: u128 = 500;
/// A lease that was slashed counts as this many with a forfeit.
const SLASH: u128 = 4;
/// Every record counts as having this many good leases more, so that one mishap is not the worst.
const GOODWILL: u128 = 4;

/// A price with a surcharge for risk, in thousandths. The lowest is tried first.
pub fn rank(cost: Balance, record: Record, bond: Balance, rules: &Rules) -> u128 {
    let part = |of: u128, some: u128, all: u128| of.saturating_mul(some).checked_div(all);
    let full = FULL_BOND.saturating_mul(rules.bond.into());
    let bad = SLASH.saturating_mul(record.slashed.into()).saturating_add(record.missed.into());
    let all = bad.saturating_add(record.served.into()).saturating_add(GOODWILL);
    let surcharges = [part(NO_BOND, full.saturating_sub(bond), full), part(WORST_RECORD, bad, all)];
    cost.saturating_mul(surcharges.into_iter().flatten().fold(1_000, u128::saturating_add))
}
