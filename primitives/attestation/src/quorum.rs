//! The time that a quorum proves, although its submitter chose who is in it.
//!
//! Liars below the threshold can be most of a list, and so own its middle. But any `threshold`
//! entries hold an honest one, which bounds the time from both sides.

use crate::{Attestation, Nanos, AGREEMENT};
use codec::Encode;
use tenure_hash::{merkle, Hash};

/// What enough valid attestations say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quorum {
    /// The lower middle timestamp.
    pub lower: Nanos,
    /// The upper middle timestamp.
    pub upper: Nanos,
    /// An honest timekeeper saw the identifier at this time or later.
    pub not_before: Nanos,
    /// An honest timekeeper saw the identifier at this time or earlier.
    pub not_after: Nanos,
    /// The Merkle root of the attestations that counted, ordered by time and then key.
    pub root: Hash,
}

impl Quorum {
    /// Sums up attestations that count, oldest first, if there are enough.
    pub fn of(sorted: &[&Attestation], threshold: u32) -> Option<Self> {
        let (count, threshold) = (sorted.len(), threshold as usize);
        let time = |place: usize| sorted.get(place).map(|entry| entry.timestamp);
        let leaves = sorted.iter().map(|entry| merkle::leaf(&entry.encode()));
        Some(Self {
            not_before: time(count.checked_sub(threshold)?)?,
            not_after: time(threshold.checked_sub(1)?)?,
            lower: time(count.checked_sub(1)? / 2)?,
            upper: time(count / 2)?,
            root: leaves.collect::<merkle::Tree<Hash>>().root()?,
        })
    }

    /// Whether the identifier was seen at `time` or later, within the error of honest clocks.
    pub fn is_from(&self, time: Nanos) -> bool {
        self.lower.min(self.not_before.saturating_add(AGREEMENT)) >= time
    }

    /// Whether the run from this lower middle to `end`'s upper middle can be believed.
    ///
    /// It may be shorter than what honest timekeepers vouch for by the error of their clocks, which
    /// adds up to one [`AGREEMENT`] over both ends, and never by more than half.
    pub fn vouches_until(&self, end: &Self) -> bool {
        let claimed = end.upper.saturating_sub(self.lower);
        let vouched = end.not_after.saturating_sub(self.not_before);
        vouched.saturating_sub(claimed) <= AGREEMENT.min(claimed)
    }
}
