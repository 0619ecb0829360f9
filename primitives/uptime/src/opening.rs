//! Proofs that an interval or an epoch is part of a claim.

use crate::{Counts, Frame, Interval, Parties, Span, Summary, Tier};
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use tenure_hash::{
    merkle::{sibling_leaves, Path},
    Hash,
};

/// Why a proof does not hold.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum OpeningError {
    #[error("the paths do not lead to the claim's root")]
    BadPath,
    #[error("the heartbeat's sequence number or time is not that of its interval")]
    WrongTime,
    #[error("the provider's signature does not hold")]
    BadProviderSignature,
    #[error("the consumer's signature does not hold")]
    BadConsumerSignature,
}

/// The interval that a challenge asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub enum Target {
    /// The one with this sequence number.
    Interval(u32),
    /// The claim's n-th of this tier, counted from 0.
    Nth(Tier, u16),
}

impl core::fmt::Display for Target {
    fn fmt(&self, f: &mut core::fmt::Formatter) -> core::fmt::Result {
        match self {
            Self::Interval(sequence) => write!(f, "interval {sequence}"),
            Self::Nth(Tier::Strong, n) => write!(f, "strong heartbeat {n}"),
            Self::Nth(Tier::Medium, n) => write!(f, "medium heartbeat {n}"),
            Self::Nth(Tier::Weak, n) => write!(f, "weak heartbeat {n}"),
        }
    }
}

impl Target {
    /// Whether a claim with this span and these counts says that there is such an interval.
    pub fn exists(&self, span: Span, counts: Counts) -> bool {
        match *self {
            Self::Interval(sequence) => span.range().contains(&sequence),
            Self::Nth(tier, n) => n < counts.of(tier),
        }
    }
}

/// An epoch's counts, with their path to the claim's root.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct EpochOpening {
    /// The lease's number for the epoch.
    pub epoch: u32,
    pub top: Summary,
    pub previous: Hash,
    pub path: Vec<Summary>,
}

impl EpochOpening {
    /// Checks the path against a claim's root and counts. Returns the counts of earlier epochs.
    pub fn verify(
        &self,
        frame: &Frame,
        root: &Hash,
        counts: Counts,
    ) -> Result<Counts, OpeningError> {
        let climb = || {
            let (place, span) = frame.epoch(self.epoch)?;
            let path = counted_path(&self.path, place, frame.span, frame.epoch_intervals)?;
            let top = path.root(Summary::of_epoch(&frame.lease, span, &self.previous, &self.top));
            let fits = self.top.counts.served() <= span.len.into();
            (fits && top.counts == counts && frame.root(&top) == *root).then(|| before(&path))
        };
        climb().ok_or(OpeningError::BadPath)
    }
}

/// One interval, with its paths to the claim's root.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Opening {
    pub sequence: u32,
    pub interval: Interval,
    pub epoch_path: Vec<Summary>,
    pub previous_epoch: Hash,
    pub claim_path: Vec<Summary>,
}

/// What a valid [`Opening`] shows.
#[derive(Debug, PartialEq, Eq)]
pub struct Opened {
    pub epoch: u32,
    pub epoch_span: Span,
    pub epoch_top: Summary,
    sequence: u32,
    /// The interval's tier, and how many of that tier come before it in the claim.
    nth: Option<(Tier, u16)>,
}

impl Opened {
    /// Whether this is the interval that `target` names.
    pub fn is(&self, target: Target) -> bool {
        match target {
            Target::Interval(sequence) => sequence == self.sequence,
            Target::Nth(tier, n) => Some((tier, n)) == self.nth,
        }
    }
}

impl Opening {
    /// Checks the paths against a claim's root and counts, then the time and the signatures.
    pub fn verify(
        &self,
        parties: &Parties,
        frame: &Frame,
        root: &Hash,
        counts: Counts,
    ) -> Result<Opened, OpeningError> {
        let epoch = parties.timeline.cadence.epoch_of(self.sequence);
        let (_, epoch_span) = frame.epoch(epoch).ok_or(OpeningError::BadPath)?;
        let path = (self.sequence.checked_sub(epoch_span.first))
            .and_then(|place| counted_path(&self.epoch_path, place, epoch_span, 1))
            .ok_or(OpeningError::BadPath)?;
        let top = path.root(Summary::of_interval(&frame.lease, self.sequence, &self.interval));
        let upper = EpochOpening {
            epoch,
            top,
            previous: self.previous_epoch,
            path: self.claim_path.clone(),
        };
        let earlier = upper.verify(frame, root, counts)?.plus(before(&path));
        self.interval.check(parties, self.sequence)?;
        let nth = self.interval.tier().map(|tier| (tier, earlier.of(tier)));
        Ok(Opened { epoch, epoch_span, epoch_top: top, sequence: self.sequence, nth })
    }
}

/// A path from leaf `place` of a tree over `span`, unless a sibling counts more intervals than lie
/// under it. One false node could otherwise stand in for all those that were missed.
fn counted_path(
    siblings: &[Summary],
    place: u32,
    span: Span,
    leaf_intervals: u16,
) -> Option<Path<'_, Summary>> {
    let size = span.len.div_ceil(leaf_intervals.max(1)).into();
    let intervals = |leaves: u64| leaves.saturating_mul(leaf_intervals.into()).min(span.len.into());
    let fits = siblings.iter().zip(sibling_leaves(place.into(), size)).all(|(sibling, leaves)| {
        let room = intervals(leaves.end).saturating_sub(intervals(leaves.start));
        u64::from(sibling.counts.served()) <= room
    });
    Path::new(siblings, place.into(), size).filter(|_| fits)
}

fn before(path: &Path<Summary>) -> Counts {
    path.peaks().fold(Counts::default(), |sum, peak| sum.plus(peak.counts))
}
