//! Repeating the sampled steps, and climbing from them to the roots.

use super::{chain_leaf, picks, steps, ProofError};
use crate::{
    v4::{absorb, read_leaf, row_leaf, table_row, Roots, Row, Stage},
    Size,
};
use alloc::{collections::BTreeMap, vec::Vec};
use core::ops::Range;
use tenure_hash::{
    merkle::{self, Node},
    Hash,
};

/// Where all that is not repeated comes from.
pub(super) trait Source {
    fn node(&mut self, stage: Stage, leaves: Range<u64>) -> Option<Hash>;
    fn row(&mut self, position: u64) -> Option<Row>;
}

type Found = Result<Hash, ProofError>;

struct Replay<'a> {
    size: &'a Size,
    source: &'a mut dyn Source,
    /// The leaves of the rows that steps have looked at, by position.
    looked_at: BTreeMap<u64, Hash>,
}

pub(super) fn replay(
    seed: &Hash,
    size: &Size,
    challenge: &Hash,
    source: &mut dyn Source,
) -> Result<Roots, ProofError> {
    let mut replay = Replay { size, source, looked_at: BTreeMap::new() };
    let mut phase = |stage: Stage, input: &Hash| {
        let (leaves, picks) = (0..steps(stage, size), picks(stage, size, challenge));
        replay.climb(stage, leaves, &picks, Some(stage.origin(input)))
    };
    let chain = phase(Stage::Chain, seed)?;
    let table = phase(Stage::Table, &chain)?;
    let reads = phase(Stage::Reads, &table)?;

    let positions = Vec::from_iter(replay.looked_at.keys().copied());
    let of_rows = replay.climb(Stage::Table, 0..steps(Stage::Table, size), &positions, None)?;
    (of_rows == table).then_some(Roots { chain, table, reads }).ok_or(ProofError::WrongWork)
}

impl Replay<'_> {
    /// The root over `leaves`, of which those in `opened` are computed. With the `start` of the
    /// first leaf they are steps to repeat, and without it they are rows that were looked at.
    fn climb(
        &mut self,
        stage: Stage,
        leaves: Range<u64>,
        opened: &[u64],
        start: Option<Hash>,
    ) -> Found {
        if opened.is_empty() {
            return self.source.node(stage, leaves).ok_or(ProofError::WrongLength);
        }
        let Some(middle) = merkle::middle(&leaves) else {
            return match start {
                Some(start) => self.repeat(stage, leaves.start, start),
                None => self.looked_at.get(&leaves.start).copied().ok_or(ProofError::WrongWork),
            };
        };
        let (before, after) = opened.split_at(opened.partition_point(|leaf| *leaf < middle));
        let left = self.climb(stage, leaves.start..middle, before, start)?;
        // A left half is a peak for every step in the right one.
        let start = start.map(|start| absorb(&start, &left));
        Ok(Hash::join(&left, &self.climb(stage, middle..leaves.end, after, start)?))
    }

    fn repeat(&mut self, stage: Stage, step: u64, start: Hash) -> Found {
        let row = stage.lookup(self.size, step, &start).map(|it| self.look_at(it)).transpose()?;
        Ok(match stage {
            Stage::Chain => chain_leaf(self.size, step, start),
            Stage::Table => row_leaf(&table_row(start, row.as_ref())),
            Stage::Reads => read_leaf(self.size, &start, &row.ok_or(ProofError::WrongWork)?),
        })
    }

    fn look_at(&mut self, position: u64) -> Result<Row, ProofError> {
        let row = self.source.row(position).ok_or(ProofError::WrongLength)?;
        let leaf = row_leaf(&row);
        // Only one leaf for a position is held against the root.
        let first = *self.looked_at.entry(position).or_insert(leaf);
        (first == leaf).then_some(row).ok_or(ProofError::WrongWork)
    }
}
