//! What sentinels report of their timed probes, and what follows from it.

use crate::round::Round;
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::{bounded::BoundedVec, crypto::AccountId32, ConstU32};

/// The most providers in one report.
pub const MAX_BATCH: u32 = 64;
/// How many of a sentinel's newest samples of a provider count.
pub const KEPT: u32 = 3;
/// How many it must have before they do, so that one mishap decides nothing.
const NEEDED: usize = 2;
/// A sample counts for this many rounds for each sentinel, since each leads only its share of them.
pub const LIFE_ROUNDS: u32 = 8;

/// One report.
pub type Batch = BoundedVec<Timing, ConstU32<MAX_BATCH>>;

/// How a timed probe ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub enum Took {
    /// From the first request to the answer, by the sentinel's clock.
    Millis(u32),
    /// The provider refused, stalled, or had not done the work.
    Failed,
    /// It has no such route. A released provider has none, and any other can pretend so.
    NoRoute,
}

/// One provider's two probes in a round.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Timing {
    pub provider: AccountId32,
    /// The score that its chains were sized for. A later certificate must not change their meaning.
    pub certified: u64,
    pub alone: Took,
    pub joint: Took,
}

/// A timing as the chain keeps it.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Sample {
    pub sentinel: AccountId32,
    pub round: u32,
    pub alone: u64,
    pub joint: u64,
    /// Whether both probes met no route.
    pub untimed: bool,
}

impl Sample {
    pub fn new(round: &Round, timing: &Timing) -> Self {
        let score = |took| match took {
            Took::Millis(millis) => round.params.score(timing.certified, millis),
            Took::Failed | Took::NoRoute => 0,
        };
        Self {
            sentinel: round.leader.clone(),
            round: round.index,
            alone: score(timing.alone),
            joint: score(timing.joint),
            untimed: (timing.alone, timing.joint) == (Took::NoRoute, Took::NoRoute),
        }
    }

    /// Whether it still counts in `round`.
    pub fn counts(&self, round: u32, sentinels: &[AccountId32]) -> bool {
        let life = LIFE_ROUNDS.saturating_mul(sentinels.len() as u32);
        round.saturating_sub(self.round) < life && sentinels.contains(&self.sentinel)
    }

    /// Both probes had the same chains and the same link, so only the moment tells them apart.
    fn is_slow_only_jointly(&self) -> bool {
        u128::from(self.joint).saturating_mul(4) < u128::from(self.alone).saturating_mul(3)
    }
}

/// What the sentinels have measured of a provider.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, MaxEncodedLen, TypeInfo)]
pub struct Timings {
    /// The median score at moments of its own.
    pub alone: u64,
    /// The median score at the moments when all providers are probed.
    pub joint: u64,
    /// Whether it is slow only at those, as keys that share a machine are.
    pub flagged: bool,
    /// Whether its endpoint has no route for timed probes. Both scores are then 0.
    pub untimed: bool,
}

/// The two middle values, which are the same of an odd number.
fn middles(values: impl Iterator<Item = u64>) -> (u64, u64) {
    let mut values = Vec::from_iter(values);
    values.sort_unstable();
    let at = |place: usize| values.get(place / 2).copied().unwrap_or(0);
    (at(values.len().saturating_sub(1)), at(values.len()))
}

impl Timings {
    /// What `samples` show, if a `quorum` of `sentinels` has enough of them. Each has one voice.
    pub fn judge(samples: &[Sample], sentinels: &[AccountId32], quorum: u32) -> Option<Self> {
        let voices: Vec<Self> =
            sentinels.iter().filter_map(|sentinel| Self::seen_by(sentinel, samples)).collect();
        let agreed = |holds: fn(&Self) -> bool| {
            voices.iter().filter(|voice| holds(voice)).count() >= quorum.max(1) as usize
        };
        // The lower, or two keys on one core could each be fast for half of the sentinels.
        let median = |of: fn(&Self) -> u64| middles(voices.iter().map(of)).0;
        agreed(|_| true).then(|| Self {
            alone: median(|voice| voice.alone),
            joint: median(|voice| voice.joint),
            flagged: agreed(|voice| voice.flagged),
            untimed: agreed(|voice| voice.untimed),
        })
    }

    fn seen_by(sentinel: &AccountId32, samples: &[Sample]) -> Option<Self> {
        let own = || samples.iter().filter(|sample| sample.sentinel == *sentinel);
        // The upper, so that one mishap in the first two rounds does no harm.
        let median = |of: fn(&Sample) -> u64| middles(own().map(of)).1;
        (own().count() >= NEEDED).then(|| Self {
            alone: median(|sample| sample.alone),
            joint: median(|sample| sample.joint),
            flagged: own().filter(|sample| sample.is_slow_only_jointly()).count() >= NEEDED,
            untimed: own().all(|sample| sample.untimed),
        })
    }

    /// The median score at moments of its own, unless it could not be timed.
    pub fn alone(&self) -> Option<u64> {
        (!self.untimed).then_some(self.alone)
    }

    /// The median score in joint probes, unless it could not be timed.
    pub fn joint(&self) -> Option<u64> {
        (!self.untimed).then_some(self.joint)
    }

    /// The lower of the two, to be shown.
    pub fn score(&self) -> Option<u64> {
        self.alone().min(self.joint())
    }

    /// The same, to rank by. Having no route must never beat being slow.
    pub fn ranked_score(&self) -> u64 {
        self.score().unwrap_or(0)
    }

    /// Whether it is slow only in joint probes.
    pub fn is_flagged(&self) -> bool {
        self.flagged
    }
}
