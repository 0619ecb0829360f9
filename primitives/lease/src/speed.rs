//! What a provider's speed is said and found to be, and what a lease is held to.

use crate::{economy::share, Balance, Economy, Multiplier};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use core::fmt;
use scale_info::TypeInfo;
use sp_core::ConstU32;
use sp_runtime::{BoundedVec, Rounding, SaturatedConversion};

/// The most demands in one request.
pub const MAX_DEMANDS: u32 = 8;

/// What a request asks of its provider, beside what its own record has a place for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub enum Demand {
    /// Real processors, which are priced for at least this proven score.
    #[codec(index = 0)]
    MinScore(u64),
}

/// All must be met.
pub type Demands = BoundedVec<Demand, ConstU32<MAX_DEMANDS>>;

/// What is agreed about a lease's speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct SpeedTerms {
    /// The least score that the request demands, or 0.
    pub min_score: u64,
    /// Whether the offer said that it emulates, at the request or at the acceptance. Every term
    /// then has the least scale.
    pub emulated: bool,
    /// The score that each vCPU must keep up.
    pub held_to: Option<u64>,
    /// The size of the benchmark behind these scores, which governance may change meanwhile.
    pub iterations: u64,
    /// The score that it was accepted at. No renewal is priced for more, so that a provider's runs
    /// cannot lift a price past the ceiling of a standing order.
    pub priced_for: Option<u64>,
}

impl SpeedTerms {
    /// Those of a request that is quoted on this certificate. Only what the consumer is told now
    /// frees the provider from its score.
    pub fn requested(self, (certified, iterations): (u64, u64), emulated: bool) -> Self {
        Self { emulated, held_to: (!emulated).then_some(certified), iterations, ..self }
    }

    /// Those that only say what is demanded.
    pub fn demanding(demands: &[Demand]) -> Self {
        let min_score = demands.iter().map(|Demand::MinScore(score)| *score).max().unwrap_or(0);
        Self { min_score, ..Self::default() }
    }

    /// The same once accepted. A slower certificate, or saying only now that it `emulates`, lowers
    /// the provider's price and not what it must deliver.
    pub fn accepted(
        self,
        (certified, iterations): (u64, u64),
        backed: Option<u64>,
        emulates: bool,
    ) -> Self {
        Self {
            emulated: self.emulated || emulates,
            held_to: self.held_to.map(|quoted| self.rescaled(quoted, iterations).max(certified)),
            iterations,
            priced_for: Some(backed.unwrap_or(0)),
            ..self
        }
    }

    /// One of its scores, in a benchmark of this many hashes.
    fn rescaled(&self, score: u64, iterations: u64) -> u64 {
        let rescaled = share(score.into(), self.iterations, iterations, Rounding::Down);
        rescaled.map_or(score, SaturatedConversion::saturated_into)
    }

    /// The score that sets a renewal's scale.
    pub fn renewed_at(&self, backed: Option<u64>, iterations: u64) -> Option<u64> {
        let most = self.priced_for.map_or(u64::MAX, |score| self.rescaled(score, iterations));
        self.priced(backed).map(|score| score.min(most))
    }

    /// The score that sets the scale, from a provider whose runs have `backed` this one.
    pub fn priced(&self, backed: Option<u64>) -> Option<u64> {
        backed.filter(|_| !self.emulated)
    }

    /// Whether such a provider meets the demand.
    pub fn are_met_by(&self, backed: Option<u64>) -> bool {
        self.priced(backed).unwrap_or(0) >= self.min_score
    }
}

/// A score over the reference score, in thousandths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Speed(pub u32);

impl Speed {
    /// That of the reference score.
    pub const ONE: Self = Self(1_000);
}

impl fmt::Display for Speed {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}.{:03}", self.0 / 1_000, self.0 % 1_000)
    }
}

/// The chain's scores for one provider. No consumer has a say in any of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Scores {
    /// That of its certificate, while this counts.
    pub certified: Option<u64>,
    /// As much of that as is proven, and borne out by its surprise runs.
    pub backed: Option<u64>,
    /// Whether its offer says that it emulates.
    pub emulated: bool,
    /// The median of its surprise runs.
    pub surprise: Option<u64>,
    /// The median of the sentinels' timings.
    pub alone: Option<u64>,
    /// The same in joint probes.
    pub joint: Option<u64>,
    /// Whether it is slow only in joint probes.
    pub flagged: bool,
    /// Whether it takes no timed probes. An older node does not, and a slow one could pretend.
    pub untimed: bool,
}

impl Scores {
    /// The score that a new lease is priced for.
    pub fn priced(&self) -> Option<u64> {
        SpeedTerms { emulated: self.emulated, ..SpeedTerms::default() }.priced(self.backed)
    }
}

/// What a renter can expect of a provider.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Speeds {
    pub certified: Option<Speed>,
    /// The least that any check has found, since each finds another cheat.
    pub measured: Option<Speed>,
    /// What is backed, open to timing and not measured slower. A least speed is held against this.
    pub assured: Option<Speed>,
    /// What its prices are scaled by.
    pub scale: Multiplier,
    pub flagged: bool,
    pub untimed: bool,
    pub emulated: bool,
}

impl Speeds {
    /// What `price` comes to for a speed of 1, rounded up.
    pub fn unit_price(&self, price: Balance) -> Option<Balance> {
        share(price, Speed::ONE.0, self.assured.or(self.measured)?.0, Rounding::Up)
    }
}

impl Economy {
    /// A score as a speed, rounded down.
    pub fn speed(&self, score: u64) -> Speed {
        let ratio = share(Speed::ONE.0.into(), score, self.reference_score, Rounding::Down);
        Speed(ratio.unwrap_or(0).saturated_into())
    }

    /// The least score that has this speed.
    pub fn score_for(&self, speed: Speed) -> u64 {
        let score = share(self.reference_score.into(), speed.0, Speed::ONE.0, Rounding::Up);
        score.map_or(u64::MAX, SaturatedConversion::saturated_into)
    }

    /// What a provider's scores come to. Those of a host say nothing of a guest that it emulates.
    pub fn speeds(&self, scores: &Scores) -> Speeds {
        let real = !scores.emulated;
        let found = [scores.surprise, scores.alone, scores.joint].into_iter().flatten().min();
        let (backed, found) = (scores.priced(), found.filter(|_| real));
        let assured = backed.filter(|_| !scores.untimed);
        Speeds {
            certified: scores.certified.map(|score| self.speed(score)),
            measured: found.map(|score| self.speed(score)),
            assured: assured.map(|score| self.speed(score.min(found.unwrap_or(score)))),
            scale: self.scale(backed),
            flagged: scores.flagged && real,
            untimed: scores.untimed && real,
            emulated: scores.emulated,
        }
    }
}
