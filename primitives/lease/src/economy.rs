//! Prices, stakes, refunds and emission.

use crate::{Balance, ParamsError, Resources, Term};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_runtime::{helpers_128bit::multiply_by_rational_with_rounding, Rounding};
use tenure_uptime::Tally;

/// Millionths in one XUSD or one XE.
pub const MICRO: Balance = 1_000_000;
/// Emission is worth at most this share of what was burned, in percent.
pub const COLLUSION_BOUND: u128 = 95;

/// `amount × numerator / denominator`.
pub(crate) fn share(
    amount: Balance,
    numerator: impl Into<u128>,
    denominator: impl Into<u128>,
    rounding: Rounding,
) -> Option<Balance> {
    multiply_by_rational_with_rounding(amount, numerator.into(), denominator.into(), rounding)
}

/// A factor on a price, in thousandths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[derive(PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Multiplier(pub u32);

impl Multiplier {
    /// No change.
    pub const ONE: Self = Self(1_000);

    /// Whether a provider may ask for this: 0.02 to 10.
    pub fn may_be_offered(self) -> bool {
        (20..=10_000).contains(&self.0)
    }

    /// `amount` times this, rounded up.
    pub fn apply(self, amount: Balance) -> Option<Balance> {
        share(amount, self.0, Self::ONE.0, Rounding::Up)
    }
}

/// The governed rates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Economy {
    /// Micro-XUSD for a vCPU for an hour.
    pub vcpu_hour: u64,
    /// Micro-XUSD for a GiB of memory for an hour.
    pub memory_gib_hour: u64,
    /// Micro-XUSD for a GiB of disk for an hour.
    pub disk_gib_hour: u64,
    /// The proven score that leaves a price unchanged.
    pub reference_score: u64,
    /// The least that a score scales a price by.
    pub min_scale: Multiplier,
    /// The most that a score scales a price by.
    pub max_scale: Multiplier,
    /// Micro-XUSD that one XE is taken to be worth.
    pub xe_price: u64,
    /// Micro-XE minted for one XUSD burned at the strong tier.
    pub emission_rate: u64,
    /// The most micro-XE that one lease may earn.
    pub emission_cap: u64,
}

impl Default for Economy {
    fn default() -> Self {
        Self {
            vcpu_hour: 20_000,
            memory_gib_hour: 10_000,
            disk_gib_hour: 1_000,
            reference_score: 1_000_000_000 / 60,
            min_scale: Multiplier(500),
            max_scale: Multiplier(2_000),
            xe_price: 1_000_000,
            emission_rate: 900_000,
            emission_cap: 1_000_000_000_000,
        }
    }
}

impl Economy {
    pub(crate) fn check(&self) -> Result<(), ParamsError> {
        let worth = u128::from(self.emission_rate).saturating_mul(self.xe_price.into());
        if self.xe_price == 0 {
            Err(ParamsError::ZeroXePrice)
        } else if worth > MICRO * MICRO * COLLUSION_BOUND / 100 {
            Err(ParamsError::CollusionBound)
        } else if [self.vcpu_hour, self.memory_gib_hour, self.disk_gib_hour].contains(&0) {
            Err(ParamsError::ZeroRate)
        } else if self.reference_score == 0
            || self.min_scale.0 == 0
            || self.min_scale > self.max_scale
        {
            Err(ParamsError::BadScale)
        } else {
            Ok(())
        }
    }

    /// The cost before any score. Each division rounds up, the one into minutes too.
    pub fn price(&self, size: Resources, secs: u32, multiplier: Multiplier) -> Option<Balance> {
        let part = |rate: u64, units: u32| Balance::from(rate).checked_mul(units.into());
        let hourly = part(self.vcpu_hour, size.vcpus)?
            .checked_add(part(self.memory_gib_hour, size.memory_gib)?)?
            .checked_add(part(self.disk_gib_hour, size.disk_gib)?)?;
        multiplier.apply(share(hourly, secs.div_ceil(60), 60u32, Rounding::Up)?)
    }

    /// The cost from a provider with this score.
    pub fn cost(
        &self,
        size: Resources,
        secs: u32,
        multiplier: Multiplier,
        proven_score: Option<u64>,
    ) -> Option<Balance> {
        self.scale(proven_score).apply(self.price(size, secs, multiplier)?)
    }

    /// The same, or else as in a lease that is not `strict`, where an unproven score changes nothing.
    pub fn cost_under(
        &self,
        strict: bool,
        (size, secs): (Resources, u32),
        multiplier: Multiplier,
        proven_score: Option<u64>,
    ) -> Option<Balance> {
        match proven_score {
            None if !strict => self.price(size, secs, multiplier),
            score => self.cost(size, secs, multiplier, score),
        }
    }

    /// What a score does to a price. An unproven one gets the least, or a slow machine would gain
    /// by proving nothing.
    pub fn scale(&self, proven_score: Option<u64>) -> Multiplier {
        proven_score.map_or(self.min_scale, |score| {
            Multiplier(self.speed(score).0).min(self.max_scale).max(self.min_scale)
        })
    }

    /// The micro-XUSD that this much XE is taken to be worth, rounded down.
    pub fn worth(&self, xe: Balance) -> Option<Balance> {
        share(xe, self.xe_price, MICRO, Rounding::Down)
    }

    /// The micro-XE that this much XUSD is taken to be worth, rounded down.
    pub fn xe_for(&self, xusd: Balance) -> Option<Balance> {
        share(xusd, MICRO, self.xe_price, Rounding::Down)
    }

    /// Whether a lease that costs `cost` stays within the cap at `rate`.
    pub fn within_cap(&self, cost: Balance, rate: u64) -> bool {
        share(cost, rate, MICRO, Rounding::Down).is_some_and(|xe| xe <= self.emission_cap.into())
    }
}

/// The place of the term whose intervals cost least.
fn cheapest(terms: &[Term]) -> Option<usize> {
    let price = |term: &Term| share(term.cost, MICRO, term.intervals, Rounding::Down);
    terms.iter().enumerate().min_by_key(|(_, term)| price(term)).map(|(place, _)| place)
}

/// Where the payment for a claim goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Payout {
    /// XUSD destroyed, for the intervals that were served.
    pub burned: Balance,
    /// XUSD returned to the consumer, for the rest.
    pub refunded: Balance,
    /// XE created for the provider.
    pub minted: Balance,
}

impl Payout {
    /// Splits `value`, the payment for `intervals`. Rounding never favours the emission.
    pub fn new(value: Balance, intervals: u16, tally: &Tally, rate: u64) -> Option<Self> {
        Self::at_prices(&[Term { intervals: intervals.into(), cost: value }], tally, rate)
    }

    /// The same for a claim whose parts have their own prices. The cheapest are billed first, since
    /// the counts do not show which were served.
    pub fn at_prices(parts: &[Term], tally: &Tally, rate: u64) -> Option<Self> {
        let mut parts = parts.to_vec();
        let (mut left, mut value, mut burned) = (tally.billed(), 0 as Balance, 0 as Balance);
        while let Some(place) = cheapest(&parts) {
            let Term { intervals, cost } = parts.swap_remove(place);
            let billed = left.min(intervals);
            left = left.checked_sub(billed)?;
            value = value.checked_add(cost)?;
            burned = burned.checked_add(share(cost, billed, intervals, Rounding::Down)?)?;
        }
        (left == 0).then_some(())?;
        let weighted_rate = u128::from(rate).checked_mul(tally.weight().into())?;
        let full_weight = (MICRO * 100).checked_mul(tally.billed().max(1).into())?;
        let minted = share(burned, weighted_rate, full_weight, Rounding::Down)?;
        Some(Self { burned, refunded: value.checked_sub(burned)?, minted })
    }
}
