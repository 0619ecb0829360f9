//! What the chain keeps of a provider's surprise runs.

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::{bounded::BoundedVec, ConstU32};

/// How many runs count.
pub const KEPT_RUNS: u32 = 5;
/// The score of a run that was missed.
pub const MISS: u64 = 0;

/// A provider's last runs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Runs {
    /// What a whole benchmark would score at the speed of each, oldest first. A miss is 0.
    pub scores: BoundedVec<u64, ConstU32<KEPT_RUNS>>,
    /// The hashes in that benchmark. Governance may change its size, and with it every score.
    pub iterations: u64,
}

impl Runs {
    /// The scores in a benchmark of this many hashes.
    pub fn scores_at(&self, iterations: u64) -> impl Iterator<Item = u64> + '_ {
        self.scores.iter().map(move |score| {
            let work = u128::from(*score).saturating_mul(self.iterations.into());
            work.checked_div(iterations.into()).unwrap_or(0).try_into().unwrap_or(u64::MAX)
        })
    }

    /// The middle of those scores, or the upper of two. It takes three, so one miss is no verdict.
    pub fn median(&self, iterations: u64) -> Option<u64> {
        let mut scores = alloc::vec::Vec::from_iter(self.scores_at(iterations));
        scores.sort_unstable();
        scores.get(scores.len() / 2).copied().filter(|_| scores.len() >= 3)
    }

    /// Adds a score in a benchmark of this many hashes, and forgets the oldest if there is no room.
    pub fn push(&mut self, score: u64, iterations: u64) {
        let forgotten = usize::from(self.scores.is_full());
        let scores = self.scores_at(iterations).skip(forgotten).chain([score]).collect();
        *self = Self { scores: BoundedVec::truncate_from(scores), iterations };
    }
}
