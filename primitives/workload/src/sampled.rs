//! A run of either workload that the chain checks by sampling.

use crate::{host::Answer, v4, v5, Size, Version};
use codec::Encode;
use tenure_hash::Hash;

/// A finished run, with all that is needed to answer any challenge.
pub enum Sampled {
    V4(v4::Run),
    V5(v5::Run),
}

impl Sampled {
    /// Runs the workload, unless it is one that nobody checks.
    pub fn run(
        version: Version,
        seed: Hash,
        size: Size,
        progress: &mut dyn FnMut(u64),
    ) -> Option<Self> {
        match version {
            Version::V3 => None,
            Version::V4 => Some(Self::V4(v4::Run::new(seed, size, progress))),
            Version::V5 => Some(Self::V5(v5::Run::new(seed, size, progress))),
        }
    }

    /// What the run commits to.
    pub fn roots(&self) -> v4::Roots {
        match self {
            Self::V4(run) => run.roots(),
            Self::V5(run) => run.roots(),
        }
    }

    /// The proof that answers `challenge`.
    pub fn open(&self, challenge: &Hash) -> Answer {
        Answer(match self {
            Self::V4(run) => run.open(challenge).encode(),
            Self::V5(run) => run.open(challenge).encode(),
        })
    }
}
