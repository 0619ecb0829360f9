//! Which provider a renter tries first. The chain has no part in this.

use crate::{speed::Speeds, Balance, Record, Rules};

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
/// A provider is not short while it delivers this many thousandths of what it is priced for.
const TOLERATED: u128 = 800;
/// The most that being short and flagged counts for. Being unmeasured or untimed counts for as
/// much, or a slow provider would gain by a new key, or by turning the sentinels away.
const WORST_SHORTFALL: u128 = 4_000;
/// How many times over the price of a flagged provider counts.
const FLAG: u128 = 2;

/// A provider's place. The lowest is tried first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    /// Such a provider comes after all others, at any price.
    pub emulated: bool,
    /// Its price with all surcharges, in millionths.
    pub weighed: u128,
}

/// The place of a provider that asks `cost`.
pub fn rank(cost: Balance, record: Record, bond: Balance, rules: &Rules, speeds: &Speeds) -> Rank {
    let weighed = with_risk(cost, record, bond, rules).saturating_mul(shortfall(speeds));
    Rank { emulated: speeds.emulated, weighed }
}

/// How many times a provider's price counts for what it fails to deliver, in thousandths.
pub fn shortfall(speeds: &Speeds) -> u128 {
    if speeds.emulated {
        return 1_000;
    }
    let owed = TOLERATED.saturating_mul(speeds.scale.0.into());
    let measured = speeds.measured.filter(|_| !speeds.untimed);
    let short = measured.and_then(|measured| owed.checked_div(measured.0.into()));
    let short = short.unwrap_or(WORST_SHORTFALL).max(1_000);
    short.saturating_mul(if speeds.flagged { FLAG } else { 1 }).min(WORST_SHORTFALL)
}

/// A price with a surcharge for risk, in thousandths.
pub fn with_risk(cost: Balance, record: Record, bond: Balance, rules: &Rules) -> u128 {
    let part = |of: u128, some: u128, all: u128| of.saturating_mul(some).checked_div(all);
    let full = FULL_BOND.saturating_mul(rules.bond.into());
    let bad = SLASH.saturating_mul(record.slashed.into()).saturating_add(record.missed.into());
    let all = bad.saturating_add(record.served.into()).saturating_add(GOODWILL);
    let surcharges = [part(NO_BOND, full.saturating_sub(bond), full), part(WORST_RECORD, bad, all)];
    cost.saturating_mul(surcharges.into_iter().flatten().fold(1_000, u128::saturating_add))
}
