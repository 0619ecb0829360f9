//! Workload 3: a hash chain, then a walk through a table. Nobody checks its result.

use crate::{index, kernel::hash_chain, Size};
use sha2::{Digest, Sha256};
use tenure_hash::{sha256, Hash};

/// Hashes between two progress reports.
const STRIDE: u64 = 1 << 22;

/// The results of a run.
#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    pub cpu_hash: Hash,
    pub memory_proof: Hash,
    pub work_proof: Hash,
}

/// Runs the workload. `progress` is told how many of the chain's hashes are done.
pub fn run(seed: Hash, size: Size, progress: &mut dyn FnMut(u64)) -> Outcome {
    let mut cpu_hash = seed;
    for done in (0..size.iterations).step_by(STRIDE as usize) {
        progress(done);
        cpu_hash = hash_chain(cpu_hash, STRIDE.min(size.iterations.saturating_sub(done)));
    }
    progress(size.iterations);

    let table: Vec<Hash> =
        (0..size.table_entries).map(|entry| sha256(&[&cpu_hash, &entry.to_be_bytes()])).collect();
    let walk = std::iter::successors(Some(&cpu_hash), |last| {
        table.get(index(last, size.table_entries) as usize)
    });
    let reads = walk.skip(1).take(size.reads as usize);
    let memory_proof: Hash = reads.fold(Sha256::new(), Sha256::chain_update).finalize().into();
    Outcome { cpu_hash, memory_proof, work_proof: sha256(&[&cpu_hash, &memory_proof]) }
}
