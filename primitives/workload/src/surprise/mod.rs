//! Surprise runs: a part of the benchmark, at a time that the provider cannot choose.
//!
//! A certificate shows the speed at a moment of the provider's choice, for which it can hire a
//! faster machine. `docs/protocol/certificates.md` has the argument.

mod draw;
mod runs;

pub use draw::{Draw, Report};
pub use runs::{Runs, KEPT_RUNS, MISS};

use crate::{index, Certificate, Size};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use tenure_hash::{tagged, Hash};

/// What governance sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Rules {
    /// Whether providers are drawn, and their runs act on prices.
    pub enabled: bool,
    /// The mean number of blocks between two draws of one provider.
    pub every_blocks: u32,
    /// How soon after its draw a run must start.
    pub start_secs: u32,
    /// A run is one part in this many of each phase of the benchmark.
    pub one_in: u32,
    /// How far below the certificate a run may score, and still bear it out.
    pub tolerance_percent: u32,
}

/// Off, as a chain must be after its upgrade: older providers cannot answer a draw.
impl Default for Rules {
    fn default() -> Self {
        Self {
            enabled: false,
            every_blocks: 14_400,
            start_secs: 30,
            one_in: 2,
            tolerance_percent: 10,
        }
    }
}

impl Rules {
    pub fn is_valid(&self) -> bool {
        self.every_blocks > 0
            && (1..=600).contains(&self.start_secs)
            && (1..=64).contains(&self.one_in)
            && self.tolerance_percent <= 50
    }

    /// Which of `enrolled` places a block's VRF output draws. It is one at most, so a crowd makes
    /// each provider's draws rarer, and never makes a block heavier.
    pub fn place(&self, vrf: &Hash, enrolled: u32) -> Option<u32> {
        let lot =
            index(&tagged("tenure/surprise/lot", vrf), self.every_blocks.max(enrolled).into());
        u32::try_from(lot).ok().filter(|place| *place < enrolled)
    }

    /// The size of a run. Each phase keeps its share of the work.
    pub fn size(&self, benchmark: &Size) -> Size {
        let part = |whole: u64| whole.div_ceil(self.one_in.max(1).into());
        Size {
            iterations: part(benchmark.iterations),
            table_entries: part(benchmark.table_entries),
            reads: part(benchmark.reads),
        }
    }

    fn bears_out(&self, score: u64, certificate: &Certificate) -> bool {
        let least = u128::from(100u32.saturating_sub(self.tolerance_percent));
        u128::from(score).saturating_mul(100) >= least.saturating_mul(certificate.score.into())
    }

    /// How many of the kept runs were missed, or fall short of `certificate`.
    pub fn failures(&self, runs: &Runs, certificate: &Certificate) -> usize {
        let scores = runs.scores_at(certificate.iterations);
        scores.filter(|score| !self.bears_out(*score, certificate)).count()
    }

    /// The score that scales a provider's prices, or none if its certificate proves none.
    ///
    /// It is the median of the last five runs, and at most the certificate's. A run that is still
    /// to come counts as `reference_score`, so it takes three to move the scale from 1 either way.
    pub fn priced_score(
        &self,
        runs: &Runs,
        certificate: &Certificate,
        reference_score: u64,
    ) -> Option<u64> {
        let certified = certificate.proven_score()?;
        if !self.enabled {
            return Some(certified);
        }
        let mut scores = [reference_score; KEPT_RUNS as usize];
        for (place, score) in scores.iter_mut().zip(runs.scores_at(certificate.iterations)) {
            *place = if self.bears_out(score, certificate) { certified } else { score };
        }
        scores.sort_unstable();
        let [_, _, median, _, _] = scores;
        Some(median.min(certified))
    }
}
