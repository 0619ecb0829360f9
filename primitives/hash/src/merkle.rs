//! An append-only binary Merkle tree of any size.
//!
//! A node without a sibling moves up unchanged, so no leaf is ever doubled. A path holds siblings
//! only: the verifier derives their sides and their number from the position and the size.

use crate::{sha256, Hash};
use alloc::vec::Vec;
use core::ops::Range;

/// What a tree is made of.
pub trait Node: Clone {
    /// The parent of two nodes.
    fn join(left: &Self, right: &Self) -> Self;
}

impl Node for Hash {
    fn join(left: &Self, right: &Self) -> Self {
        sha256(&[&[1], left, right])
    }
}

/// The leaf that stands for `data` in a tree of plain hashes.
pub fn leaf(data: &[u8]) -> Hash {
    sha256(&[&[0], data])
}

/// A tree that keeps every complete subtree's root.
pub struct Tree<N> {
    levels: Vec<Vec<N>>,
}

impl<N> Default for Tree<N> {
    fn default() -> Self {
        Self { levels: Vec::new() }
    }
}

impl<N: Node> Tree<N> {
    /// Appends a leaf. Returns the newest peak, and how many older peaks it swallowed.
    pub fn push(&mut self, leaf: N) -> (N, usize) {
        let mut node = leaf;
        for (height, level) in self.levels.iter_mut().enumerate() {
            let left = level.last().filter(|_| level.len() % 2 == 1).cloned();
            level.push(node.clone());
            match left {
                Some(left) => node = N::join(&left, &node),
                None => return (node, height),
            }
        }
        let height = self.levels.len();
        self.levels.push(alloc::vec![node.clone()]);
        (node, height)
    }

    /// The root, unless the tree is empty.
    pub fn root(&self) -> Option<N> {
        self.node(self.levels.len(), 0)
    }

    /// The siblings of a leaf, from the bottom up.
    pub fn path(&self, position: u64) -> Vec<N> {
        (0..self.levels.len()).filter_map(|h| self.node(h, (position >> h) ^ 1)).collect()
    }

    /// The node over `leaves`, which must be all of them, or a half by [`middle`] of such a range.
    pub fn over(&self, leaves: Range<u64>) -> Option<N> {
        let height = leaves.end.checked_sub(leaves.start)?.checked_next_power_of_two()?.ilog2();
        self.node(height as usize, leaves.start >> height)
    }

    fn node(&self, height: usize, index: u64) -> Option<N> {
        if index << height >= self.levels.first()?.len() as u64 {
            return None;
        }
        if let Some(complete) = self.levels.get(height).and_then(|level| level.get(index as usize))
        {
            return Some(complete.clone());
        }
        let below = height.checked_sub(1)?;
        let left = self.node(below, index << 1)?;
        Some(match self.node(below, index << 1 | 1) {
            Some(right) => N::join(&left, &right),
            None => left,
        })
    }
}

impl<N: Node> FromIterator<N> for Tree<N> {
    fn from_iter<I: IntoIterator<Item = N>>(leaves: I) -> Self {
        let mut tree = Self::default();
        for leaf in leaves {
            tree.push(leaf);
        }
        tree
    }
}

/// The first leaf of the right child of the node over `leaves`, unless that is a leaf itself.
pub fn middle(leaves: &Range<u64>) -> Option<u64> {
    let height = leaves.end.checked_sub(leaves.start)?.checked_sub(1)?.checked_ilog2()?;
    leaves.start.checked_add(1 << height)
}

/// The siblings above leaf `position` of `size`, from the bottom up, each as the leaves under it.
pub fn sibling_leaves(position: u64, size: u64) -> impl Iterator<Item = Range<u64>> {
    (0..u64::BITS).filter_map(move |height| {
        let first = ((position >> height) ^ 1) << height;
        (first < size).then(|| first..first.saturating_add(1 << height).min(size))
    })
}

/// A path whose length fits its position in a tree of a known size.
pub struct Path<'a, N> {
    /// Each sibling, and whether it is on the left.
    steps: Vec<(&'a N, bool)>,
}

impl<'a, N: Node> Path<'a, N> {
    /// Places `siblings` above leaf `position` of `size`, if they fit exactly.
    pub fn new(siblings: &'a [N], position: u64, size: u64) -> Option<Self> {
        (position < size).then_some(())?;
        let mut siblings = siblings.iter();
        let steps = sibling_leaves(position, size)
            .map(|leaves| Some((siblings.next()?, leaves.start < position)))
            .collect::<Option<_>>()?;
        siblings.next().is_none().then_some(Self { steps })
    }

    /// The root that `leaf` leads to.
    pub fn root(&self, leaf: N) -> N {
        self.steps.iter().fold(leaf, |node, (sibling, on_left)| match on_left {
            true => N::join(sibling, &node),
            false => N::join(&node, sibling),
        })
    }

    /// The peaks of all earlier leaves, oldest first.
    pub fn peaks(&self) -> impl Iterator<Item = &'a N> + '_ {
        self.steps.iter().rev().filter(|(_, on_left)| *on_left).map(|(sibling, _)| *sibling)
    }
}
