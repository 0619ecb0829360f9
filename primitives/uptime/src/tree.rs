//! Building the trees.

use crate::{
    ClaimStatement, Counts, EpochOpening, Frame, Interval, LeaseId, Opening, Span, Target,
};
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode};
use scale_info::TypeInfo;
use tenure_hash::{
    merkle::{Node, Tree},
    tagged, Hash,
};

/// A node of either tree: a hash, and the count of each tier below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Summary {
    pub hash: Hash,
    pub counts: Counts,
}

impl Node for Summary {
    fn join(left: &Self, right: &Self) -> Self {
        Self {
            hash: tagged("tenure/node/1", (left, right)),
            counts: left.counts.plus(right.counts),
        }
    }
}

impl Summary {
    /// An interval as a leaf of its epoch's tree.
    pub(crate) fn of_interval(lease: &LeaseId, sequence: u32, interval: &Interval) -> Self {
        let hash = tagged("tenure/interval/1", (lease, sequence, interval));
        Self { hash, counts: Counts::one(interval.tier()) }
    }

    /// An epoch as a leaf of its claim's tree.
    pub(crate) fn of_epoch(lease: &LeaseId, span: Span, previous: &Hash, top: &Self) -> Self {
        Self { hash: tagged("tenure/epoch/1", (lease, span, previous, top)), counts: top.counts }
    }
}

/// The tree of an epoch whose `intervals` begin at sequence number `first`.
pub fn epoch_tree(lease: &LeaseId, first: u32, intervals: &[Interval]) -> Tree<Summary> {
    let numbered = intervals.iter().zip(first..=u32::MAX);
    numbered.map(|(interval, sequence)| Summary::of_interval(lease, sequence, interval)).collect()
}

/// What timekeepers attest at the end of a hardened lease's epoch.
pub fn epoch_identifier(lease: &LeaseId, epoch: u32, top: &Summary) -> Hash {
    tagged("tenure/epoch-attestation/1", (lease, epoch, top))
}

/// What a consumer signs to confirm the weak intervals of an epoch that is already sealed.
pub fn epoch_confirmation(lease: &LeaseId, epoch: u32) -> Hash {
    tagged("tenure/epoch-confirmation/1", (lease, epoch))
}

struct Epoch {
    tree: Tree<Summary>,
    top: Summary,
    previous: Hash,
}

/// A claim with all of its evidence, which can open any part of itself.
pub struct ClaimTree {
    statement: ClaimStatement,
    intervals: Vec<Interval>,
    epochs: Vec<Epoch>,
    tree: Tree<Summary>,
}

impl ClaimTree {
    /// Builds the trees, if there is one entry in `intervals` for each interval of the frame.
    ///
    /// Each epoch chains to the one before it, and the first to the `previous` claim.
    pub fn new(frame: Frame, previous: Hash, intervals: Vec<Interval>) -> Option<Self> {
        (intervals.len() == usize::from(frame.span.len)).then_some(())?;
        let (mut epochs, mut tree, mut link) = (Vec::new(), Tree::default(), previous);
        let chunks = intervals.chunks(frame.epoch_intervals.max(1).into());
        for (chunk, number) in chunks.zip(frame.epoch_numbers()) {
            let (_, span) = frame.epoch(number)?;
            let leaves = epoch_tree(&frame.lease, span.first, chunk);
            let epoch = Epoch { top: leaves.root()?, tree: leaves, previous: link };
            let leaf = Summary::of_epoch(&frame.lease, span, &link, &epoch.top);
            link = leaf.hash;
            tree.push(leaf);
            epochs.push(epoch);
        }
        let top = tree.root()?;
        let statement =
            ClaimStatement { frame, previous, root: frame.root(&top), counts: top.counts };
        Some(Self { statement, intervals, epochs, tree })
    }

    /// What is claimed.
    pub fn statement(&self) -> ClaimStatement {
        self.statement
    }

    /// Opens the counts of the lease's epoch `number`.
    pub fn open_epoch(&self, number: u32) -> Option<EpochOpening> {
        let (place, _) = self.statement.frame.epoch(number)?;
        let epoch = self.epochs.get(place as usize)?;
        let path = self.tree.path(place.into());
        Some(EpochOpening { epoch: number, top: epoch.top, previous: epoch.previous, path })
    }

    /// Opens the interval that `target` names.
    pub fn open(&self, target: Target) -> Option<Opening> {
        let frame = &self.statement.frame;
        let mut numbered = frame.span.range().zip(&self.intervals);
        let (sequence, interval) = match target {
            Target::Interval(wanted) => numbered.find(|(sequence, _)| *sequence == wanted)?,
            Target::Nth(tier, n) => {
                numbered.filter(|(_, i)| i.tier() == Some(tier)).nth(n.into())?
            }
        };
        let (place, span) = frame.epoch(sequence.checked_div(frame.epoch_intervals.into())?)?;
        let epoch = self.epochs.get(place as usize)?;
        Some(Opening {
            sequence,
            interval: *interval,
            epoch_path: epoch.tree.path(sequence.checked_sub(span.first)?.into()),
            previous_epoch: epoch.previous,
            claim_path: self.tree.path(place.into()),
        })
    }
}
