//! Doing the work, and opening it.

use super::*;
use tenure_hash::merkle::{Path, Tree};

/// Steps of the chain between two progress reports.
const STRIDE: u64 = 4_096;

/// One phase's tree, built step by step.
pub struct Phase {
    origin: Hash,
    tree: Tree<Hash>,
    /// The origin with the oldest peak absorbed, then with the two oldest, and so on.
    starts: Vec<Hash>,
}

impl Phase {
    /// An empty phase. See [`Stage::origin`] for `input`.
    pub fn new(stage: Stage, input: &Hash) -> Self {
        Self { origin: stage.origin(input), tree: Tree::default(), starts: Vec::new() }
    }

    /// Runs the chain, in steps of `segment` hashes.
    pub(crate) fn chain(
        seed: &Hash,
        iterations: u64,
        segment: u64,
        progress: &mut dyn FnMut(u64),
    ) -> Self {
        let mut chain = Self::new(Stage::Chain, seed);
        for step in 0..iterations.div_ceil(segment) {
            if step.is_multiple_of(STRIDE) {
                progress(step.saturating_mul(segment));
            }
            chain.push(segment_leaf(iterations, segment, step, chain.start()));
        }
        progress(iterations);
        chain
    }

    pub(crate) fn tree(&self) -> &Tree<Hash> {
        &self.tree
    }

    /// Where the next step starts.
    pub fn start(&self) -> Hash {
        *self.starts.last().unwrap_or(&self.origin)
    }

    /// Ends a step.
    pub fn push(&mut self, leaf: Hash) {
        let (peak, swallowed) = self.tree.push(leaf);
        self.starts.truncate(self.starts.len().saturating_sub(swallowed));
        self.starts.push(absorb(&self.start(), &peak));
    }

    /// The root of the steps so far.
    pub fn root(&self) -> Hash {
        self.tree.root().unwrap_or(self.origin)
    }
}

/// A finished run, with all that is needed to answer any challenge.
pub struct Run {
    pub size: Size,
    pub chain: Phase,
    pub table: Phase,
    pub rows: Vec<Row>,
    pub reads: Phase,
}

impl Run {
    /// Runs the workload. `progress` is told how many of the chain's hashes are done.
    pub fn new(seed: Hash, size: Size, progress: &mut dyn FnMut(u64)) -> Self {
        Self::after_chain(size, Phase::chain(&seed, size.iterations, SEGMENT, progress))
    }

    /// Runs the two memory phases that follow `chain`.
    pub fn after_chain(size: Size, chain: Phase) -> Self {
        let mut table = Phase::new(Stage::Table, &chain.root());
        let mut rows: Vec<Row> = Vec::with_capacity(Stage::Table.steps(&size) as usize);
        for step in 0..Stage::Table.steps(&size) {
            let earlier = Stage::Table.lookup(&size, step, &table.start());
            let row = table_row(table.start(), earlier.and_then(|row| rows.get(row as usize)));
            table.push(row_leaf(&row));
            rows.push(row);
        }
        Self::after_table(size, chain, table, rows)
    }

    /// Runs the reads that follow `table`.
    pub fn after_table(size: Size, chain: Phase, table: Phase, rows: Vec<Row>) -> Self {
        let mut reads = Phase::new(Stage::Reads, &table.root());
        for step in 0..size.reads {
            let row = Stage::Reads.lookup(&size, step, &reads.start());
            let Some(row) = row.and_then(|row| rows.get(row as usize)) else { break };
            reads.push(read_leaf(&size, &reads.start(), row));
        }
        Self { size, chain, table, rows, reads }
    }

    /// What the run commits to.
    pub fn roots(&self) -> Roots {
        Roots { chain: self.chain.root(), table: self.table.root(), reads: self.reads.root() }
    }

    /// Where `step` of a phase started.
    pub fn start_of(&self, stage: Stage, step: u64) -> Option<Hash> {
        let phase = self.phase(stage);
        let siblings = phase.tree.path(step);
        let path = Path::new(&siblings, step, stage.steps(&self.size))?;
        Some(verifier::start(phase.origin, &path))
    }

    /// Opens the steps that `challenge` picks.
    pub fn open(&self, challenge: &Hash) -> Proof {
        let samples = |stage: Stage| {
            stage.picks(&self.size, challenge).map(|step| self.sample(stage, step)).collect()
        };
        Proof {
            roots: self.roots(),
            chain: samples(Stage::Chain),
            table: samples(Stage::Table),
            reads: samples(Stage::Reads),
        }
    }

    fn sample(&self, stage: Stage, step: u64) -> Sample {
        let lookup = self.start_of(stage, step).and_then(|start| {
            let row = stage.lookup(&self.size, step, &start)?;
            Some(RowOpening { row: *self.rows.get(row as usize)?, path: self.table.tree.path(row) })
        });
        Sample { path: self.phase(stage).tree.path(step), lookup }
    }

    pub(crate) fn phase(&self, stage: Stage) -> &Phase {
        match stage {
            Stage::Chain => &self.chain,
            Stage::Table => &self.table,
            Stage::Reads => &self.reads,
        }
    }
}
