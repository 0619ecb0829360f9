//! Workload 4: sequential work that a verifier checks by sampling.
//!
//! There are three phases: a hash chain, a table and reads of it. Each is a list of steps under one
//! Merkle tree, and each step starts from the peaks of all earlier ones (Cohen and Pietrzak,
//! *Simple Proofs of Sequential Work*). A step's own path holds those peaks, so it can be checked
//! alone; and a prover that saves a share of a phase's time has spoiled that share of its steps.

mod prover;
mod verifier;

pub use prover::{Phase, Run};
pub use verifier::{verify, ProofError};

use crate::{index, kernel::hash_chain, Size};
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode};
use scale_info::TypeInfo;
use tenure_hash::{merkle, sha256, tagged, Hash};

/// Steps opened in each phase: 0.8^261 is below 2^-84.
pub const SAMPLES: u32 = 261;
/// Hashes in one step of the chain.
pub const SEGMENT: u64 = 750;
/// Entries in one step of the table.
pub const ROW_ENTRIES: usize = 8;

/// The depth of the deepest tree that a valid [`Size`] has.
pub const MAX_DEPTH: u32 = 24;

/// One step of the table.
pub type Row = [Hash; ROW_ENTRIES];

/// The three phases' Merkle roots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Roots {
    pub chain: Hash,
    pub table: Hash,
    pub reads: Hash,
}

impl Roots {
    /// The certificate's work proof.
    pub fn work_proof(&self) -> Hash {
        tagged("tenure/workload4/work", self)
    }
}

/// A row, and its path to the table's root.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct RowOpening {
    pub row: Row,
    pub path: Vec<Hash>,
}

/// One opened step. Its leaf is left out, because the verifier computes it.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Sample {
    pub path: Vec<Hash>,
    /// The row that the step looked at. The chain's steps and the table's first look at none.
    pub lookup: Option<RowOpening>,
}

/// The answer to a challenge.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Proof {
    pub roots: Roots,
    pub chain: Vec<Sample>,
    pub table: Vec<Sample>,
    pub reads: Vec<Sample>,
}

impl Proof {
    /// The length of its longest path, which the cost of checking it grows with. A path that is
    /// longer than any size allows is refused unread.
    pub fn depth(&self) -> u32 {
        let samples = self.chain.iter().chain(&self.table).chain(&self.reads);
        let longest = samples.map(|sample| {
            sample.path.len().max(sample.lookup.as_ref().map_or(0, |row| row.path.len()))
        });
        longest.max().unwrap_or(0).min(MAX_DEPTH as usize) as u32
    }
}

/// Which phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Chain = 0,
    Table = 1,
    Reads = 2,
}

impl Stage {
    /// How many steps the phase has.
    pub fn steps(self, size: &Size) -> u64 {
        match self {
            Self::Chain => size.iterations.div_ceil(SEGMENT),
            Self::Table => size.table_entries.div_ceil(ROW_ENTRIES as u64),
            Self::Reads => size.reads,
        }
    }

    /// Where the phase starts. `input` is the seed, or the root of the phase before.
    pub fn origin(self, input: &Hash) -> Hash {
        tagged("tenure/workload4/phase", (self as u8, input))
    }

    /// The steps that `challenge` picks.
    pub fn picks<'a>(self, size: &Size, challenge: &'a Hash) -> impl Iterator<Item = u64> + 'a {
        let steps = self.steps(size);
        (0..SAMPLES).map(move |n| self.draw(challenge, n, steps))
    }

    /// Sample number `n`, among so many steps.
    pub(crate) fn draw(self, challenge: &Hash, n: u32, steps: u64) -> u64 {
        index(&tagged("tenure/workload4/sample", (challenge, self as u8, n)), steps)
    }

    /// The row that `step` looks at, given where it starts.
    pub fn lookup(self, size: &Size, step: u64, start: &Hash) -> Option<u64> {
        match self {
            Self::Chain => None,
            Self::Table => (step > 0).then(|| index(start, step)),
            Self::Reads => entry_read(size, start).checked_div(ROW_ENTRIES as u64),
        }
    }
}

/// The challenge to a certificate, from the VRF outputs of blocks made after it was on chain.
pub fn challenge(certificate_hash: &Hash, vrf_outputs: &[Hash]) -> Hash {
    tagged("tenure/workload4/challenge", (certificate_hash, vrf_outputs))
}

/// Folds one more peak into a step's start.
pub fn absorb(start: &Hash, peak: &Hash) -> Hash {
    sha256(&[&[2], start, peak])
}

/// The leaf of one step of the chain.
pub fn chain_leaf(size: &Size, step: u64, start: Hash) -> Hash {
    segment_leaf(size.iterations, SEGMENT, step, start)
}

/// The same in a chain whose steps have `segment` hashes. The last has what remains.
pub(crate) fn segment_leaf(iterations: u64, segment: u64, step: u64, start: Hash) -> Hash {
    let remaining = iterations.saturating_sub(step.saturating_mul(segment));
    merkle::leaf(&hash_chain(start, remaining.min(segment)))
}

/// A row: each entry hashes the one before with an entry of an earlier row.
pub fn table_row(start: Hash, earlier: Option<&Row>) -> Row {
    let mut last = start;
    earlier.unwrap_or(&[[0; 32]; ROW_ENTRIES]).map(|entry| {
        last = sha256(&[&last, &entry]);
        last
    })
}

/// The leaf of one row.
pub fn row_leaf(row: &Row) -> Hash {
    merkle::leaf(row.as_flattened())
}

/// The table entry that a read from `start` touches.
pub fn entry_read(size: &Size, start: &Hash) -> u64 {
    index(start, size.table_entries)
}

/// The leaf of one read, given the row that holds its entry.
pub fn read_leaf(size: &Size, start: &Hash, row: &Row) -> Hash {
    let column = entry_read(size, start).checked_rem(ROW_ENTRIES as u64).unwrap_or(0);
    sha256(&[&[0], start, row.get(column as usize).unwrap_or(&[0; 32])])
}
