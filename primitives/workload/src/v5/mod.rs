//! Workload 5: workload 4's work in shorter steps, with a proof of a sixth of the size.
//!
//! The proof opens each tree once for all of its samples, and samples the table and the reads only
//! as often as their share of the work demands. `docs/protocol/certificates.md` has the argument.

mod replay;

use crate::{
    v4::{self, Phase, Roots, Row, Stage},
    Size,
};
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode};
use core::ops::Range;
use replay::{replay, Source};
use scale_info::TypeInfo;
use tenure_hash::Hash;

/// Hashes in one step of the chain.
pub const SEGMENT: u64 = 256;
/// How many of the chain's hashes a step of the table may take as long as. It has 25 of its own.
pub const ROW_COST: u64 = 48;
/// The same for a read, which has 6. The rest of each is for a miss of the cache.
pub const READ_COST: u64 = 16;
/// Checking a row costs less than checking this many nodes.
const NODES_IN_ROW: usize = 10;

/// The answer to a challenge: what a verifier cannot compute, in the order in which it needs it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct ShortProof {
    /// The roots of the subtrees that hold no sample.
    pub nodes: Vec<Hash>,
    /// The row that each sampled step looked at.
    pub rows: Vec<Row>,
}

impl ShortProof {
    /// Its length in nodes, which the cost of checking it grows with.
    pub fn length(&self) -> u32 {
        let nodes = self.rows.len().saturating_mul(NODES_IN_ROW).saturating_add(self.nodes.len());
        nodes.try_into().unwrap_or(u32::MAX)
    }
}

/// Why a proof does not hold.
#[derive(Debug, PartialEq, Eq)]
pub enum ProofError {
    /// It has fewer or more nodes or rows than the challenge needs.
    WrongLength,
    /// It does not lead to the work that the certificate committed to.
    WrongWork,
}

/// How many steps a phase has.
pub fn steps(stage: Stage, size: &Size) -> u64 {
    match stage {
        Stage::Chain => size.iterations.div_ceil(SEGMENT),
        Stage::Table | Stage::Reads => stage.steps(size),
    }
}

/// How many of them are drawn: enough that time is no safer to save there than in the chain.
pub fn samples(stage: Stage, size: &Size) -> u32 {
    let cost = match stage {
        Stage::Chain => return v4::SAMPLES,
        Stage::Table => ROW_COST,
        Stage::Reads => READ_COST,
    };
    let work = steps(stage, size).saturating_mul(cost);
    let wanted = work.saturating_mul(5).saturating_mul(v4::SAMPLES.into());
    wanted.div_ceil(size.iterations.saturating_mul(4).max(1)).min(v4::SAMPLES.into()) as u32
}

/// The steps that `challenge` picks, in order and each once.
pub fn picks(stage: Stage, size: &Size, challenge: &Hash) -> Vec<u64> {
    let draw = |n| stage.draw(challenge, n, steps(stage, size));
    let mut picks: Vec<u64> = (0..samples(stage, size)).map(draw).collect();
    picks.sort_unstable();
    picks.dedup();
    picks
}

/// The leaf of one step of the chain.
pub fn chain_leaf(size: &Size, step: u64, start: Hash) -> Hash {
    v4::segment_leaf(size.iterations, SEGMENT, step, start)
}

/// A finished run, with all that is needed to answer any challenge.
pub struct Run {
    pub seed: Hash,
    /// The trees and the table. Its own way to open them does not fit this chain's steps.
    pub work: v4::Run,
}

impl Run {
    /// Runs the workload. `progress` is told how many of the chain's hashes are done.
    pub fn new(seed: Hash, size: Size, progress: &mut dyn FnMut(u64)) -> Self {
        let chain = Phase::chain(&seed, size.iterations, SEGMENT, progress);
        Self { seed, work: v4::Run::after_chain(size, chain) }
    }

    /// What the run commits to.
    pub fn roots(&self) -> Roots {
        self.work.roots()
    }

    /// Answers `challenge`, by noting what a verifier would ask for.
    pub fn open(&self, challenge: &Hash) -> ShortProof {
        let mut noting = Noting { run: &self.work, proof: ShortProof::default() };
        // Only a run that is not whole can fail, and a verifier then refuses what was noted.
        let _ = replay(&self.seed, &self.work.size, challenge, &mut noting);
        noting.proof
    }
}

struct Noting<'a> {
    run: &'a v4::Run,
    proof: ShortProof,
}

impl Source for Noting<'_> {
    fn node(&mut self, stage: Stage, leaves: Range<u64>) -> Option<Hash> {
        self.run.phase(stage).tree().over(leaves).inspect(|node| self.proof.nodes.push(*node))
    }

    fn row(&mut self, position: u64) -> Option<Row> {
        self.run.rows.get(position as usize).copied().inspect(|row| self.proof.rows.push(*row))
    }
}

struct Reading<'a> {
    nodes: core::slice::Iter<'a, Hash>,
    rows: core::slice::Iter<'a, Row>,
}

impl Source for Reading<'_> {
    fn node(&mut self, _: Stage, _: Range<u64>) -> Option<Hash> {
        self.nodes.next().copied()
    }

    fn row(&mut self, _: u64) -> Option<Row> {
        self.rows.next().copied()
    }
}

/// Checks that `proof` answers `challenge` for the run from `seed` that gave `work_proof`.
pub fn verify(
    seed: &Hash,
    size: &Size,
    work_proof: &Hash,
    challenge: &Hash,
    proof: &ShortProof,
) -> Result<(), ProofError> {
    let mut reading = Reading { nodes: proof.nodes.iter(), rows: proof.rows.iter() };
    let roots = replay(seed, size, challenge, &mut reading)?;
    if reading.nodes.next().is_some() || reading.rows.next().is_some() {
        return Err(ProofError::WrongLength);
    }
    (roots.work_proof() == *work_proof).then_some(()).ok_or(ProofError::WrongWork)
}
