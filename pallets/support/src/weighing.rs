//! Charging a block for what was done, and not for the worst that could have been.
//!
//! Room is always found for the worst case first. Work that takes a path with a benchmark of its
//! own then gives back the difference.

use alloc::collections::BTreeSet;
use frame_support::{storage::with_storage_layer, weights::Weight};
use sp_runtime::DispatchError;

/// Which benchmark bounds what was done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Path {
    /// That of the usual case.
    Plain,
    /// Only that of the worst case.
    Other,
}

impl Path {
    /// The plain path, if `condition` holds.
    pub fn plain_if(condition: bool) -> Self {
        if condition {
            Self::Plain
        } else {
            Self::Other
        }
    }

    /// What `weigh` says, if the path was plain.
    pub fn weight(self, weigh: impl FnOnce() -> Weight) -> Option<Weight> {
        (self == Self::Plain).then(weigh)
    }
}

/// What a piece of work weighed, if that was less than its worst case.
pub type Weighed = Result<Option<Weight>, DispatchError>;

/// A block writes an entry to the database once, however often it changes. So of the items that
/// share entries, such as one provider's accounts, only the first is charged for those.
pub struct Groups<Group>(BTreeSet<Group>);

impl<Group> Default for Groups<Group> {
    fn default() -> Self {
        Self(BTreeSet::new())
    }
}

impl<Group: Ord> Groups<Group> {
    /// What one more item adds to its group, if `line` is the weight of so many of one group.
    pub fn add(&mut self, group: Group, line: impl Fn(u32) -> Weight) -> Weight {
        match self.0.insert(group) {
            true => line(1),
            false => line(2).saturating_sub(line(1)),
        }
    }
}

/// Does `work`, or nothing at all if it fails. Says what it weighed either way.
pub(crate) fn attempt(
    worst: Weight,
    work: impl FnOnce() -> Weighed,
) -> (Weight, Option<DispatchError>) {
    match with_storage_layer(work) {
        Ok(used) => (used.map_or(worst, |used| used.min(worst)), None),
        Err(error) => (worst, Some(error)),
    }
}

/// How a batch went.
#[derive(Default)]
pub struct Batch {
    /// What it weighed. An item that failed counts as its worst case.
    pub weight: Weight,
    /// How many items succeeded.
    pub done: u32,
}

impl Batch {
    /// Serves each item. One that fails changes nothing and stops no other, and `skipped` is told
    /// its place.
    pub fn serve<Item>(
        items: &[Item],
        worst: impl Fn(&Item) -> Weight,
        mut serve: impl FnMut(&Item) -> Weighed,
        skipped: impl Fn(u32, DispatchError),
    ) -> Self {
        let mut batch = Self::default();
        for (item, place) in items.iter().zip(0..) {
            let (weight, failure) = attempt(worst(item), || serve(item));
            batch.weight.saturating_accrue(weight);
            match failure {
                Some(error) => skipped(place, error),
                None => batch.done = batch.done.saturating_add(1),
            }
        }
        batch
    }
}
