//! Checking the opened steps.

use super::*;
use tenure_hash::merkle::Path;

/// Why a proof does not hold.
#[derive(Debug, PartialEq, Eq)]
pub enum ProofError {
    /// The roots are not the ones that the certificate committed to.
    WrongRoots,
    /// A phase has the wrong number of samples, or a step that was not done.
    BadStep(Stage),
}

/// Checks that `proof` answers `challenge` for the run from `seed` that gave `work_proof`.
pub fn verify(
    seed: &Hash,
    size: &Size,
    work_proof: &Hash,
    challenge: &Hash,
    proof: &Proof,
) -> Result<(), ProofError> {
    let roots = &proof.roots;
    if roots.work_proof() != *work_proof {
        return Err(ProofError::WrongRoots);
    }
    for (stage, input, root, samples) in [
        (Stage::Chain, seed, roots.chain, &proof.chain),
        (Stage::Table, &roots.chain, roots.table, &proof.table),
        (Stage::Reads, &roots.table, roots.reads, &proof.reads),
    ] {
        let check = Check { stage, size, origin: stage.origin(input), table_root: roots.table };
        let mut picked = stage.picks(size, challenge).zip(samples);
        if samples.len() != SAMPLES as usize
            || !picked.all(|(step, sample)| check.root(step, sample) == Some(root))
        {
            return Err(ProofError::BadStep(stage));
        }
    }
    Ok(())
}

/// Where the step below `path` starts.
pub(super) fn start(origin: Hash, path: &Path<Hash>) -> Hash {
    path.peaks().fold(origin, |start, peak| absorb(&start, peak))
}

struct Check<'a> {
    stage: Stage,
    size: &'a Size,
    origin: Hash,
    table_root: Hash,
}

impl Check<'_> {
    /// Repeats `step`, and returns the root that its path then leads to.
    fn root(&self, step: u64, sample: &Sample) -> Option<Hash> {
        let path = Path::new(&sample.path, step, self.stage.steps(self.size))?;
        let start = start(self.origin, &path);
        let row = match (self.stage.lookup(self.size, step, &start), &sample.lookup) {
            (Some(position), Some(opening)) => Some(self.opened(position, opening)?),
            (None, None) => None,
            _ => return None,
        };
        Some(path.root(match self.stage {
            Stage::Chain => chain_leaf(self.size, step, start),
            Stage::Table => row_leaf(&table_row(start, row)),
            Stage::Reads => read_leaf(self.size, &start, row?),
        }))
    }

    fn opened<'a>(&self, position: u64, opening: &'a RowOpening) -> Option<&'a Row> {
        let path = Path::new(&opening.path, position, Stage::Table.steps(self.size))?;
        (path.root(row_leaf(&opening.row)) == self.table_root).then_some(&opening.row)
    }
}
