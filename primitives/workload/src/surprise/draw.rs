//! One surprise run, from its draw to its challenge.

use crate::{v4, Size, SCORE_UNIT};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use core::ops::RangeInclusive;
use scale_info::TypeInfo;
use tenure_attestation::{seconds, Nanos, Quorum};
use tenure_hash::{tagged, Hash};

/// A run that a provider owes. It keeps the rules that it was drawn under.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Draw {
    /// Follows from the provider, and from the VRF output that drew it.
    pub nonce: Hash,
    pub drawn_at: u32,
    pub start_secs: u32,
    /// The work to do, by workload 5.
    pub size: Size,
    /// The hashes in the whole benchmark.
    pub iterations: u64,
    /// The last block that can hold the report, or after that the proof.
    pub deadline: u32,
    pub report: Option<Report>,
}

/// A finished run that waits for its proof.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Report {
    pub seed: Hash,
    pub work_proof: Hash,
    pub score: u64,
    /// The block that holds it. The challenge is drawn from the blocks after this one.
    pub reported_at: u32,
    /// The last block that the challenge is drawn from.
    pub challenged_at: u32,
}

impl Draw {
    /// What timekeepers attest at the start. They answer once in a while for one identifier, so
    /// without the provider's `salt` a stranger could ask first, and make it late.
    pub fn start_identifier(&self, salt: &Hash) -> Hash {
        tagged("tenure/surprise/start", (self.nonce, salt))
    }

    /// The seed of the run that `start` attests the beginning of.
    pub fn seed(&self, start: &Quorum) -> Hash {
        tagged("tenure/surprise/seed", (self.nonce, start.root))
    }

    /// What timekeepers attest at the end.
    pub fn end_identifier(&self, work_proof: &Hash) -> Hash {
        tagged("tenure/surprise/end", (self.nonce, work_proof))
    }

    /// Whether a run began in time, given the times of the draw's block and of the next, if those
    /// are finished. Until the next, any start is: one author may have backdated the first.
    pub fn began_in_time(&self, start: &Quorum, [drawn, next]: [Option<Nanos>; 2]) -> bool {
        drawn.zip(next).is_none_or(|(drawn, next)| {
            start.not_before <= drawn.saturating_add(seconds(self.start_secs)).max(next)
        })
    }

    /// What the whole benchmark would score at this run's speed, unless it ends before it starts.
    ///
    /// A certificate may be shorter than honest timekeepers vouch for, by the error of their
    /// clocks. That would be much of a short run, so this counts from the floor to the ceiling.
    pub fn score(&self, start: &Quorum, end: &Quorum) -> Option<u64> {
        let elapsed = u128::try_from(end.not_after.checked_sub(start.not_before)?).ok()?;
        let work = u128::from(SCORE_UNIT * SCORE_UNIT).checked_mul(self.size.iterations.into())?;
        work.checked_div(elapsed.checked_mul(self.iterations.into())?)?.try_into().ok()
    }
}

impl Report {
    /// The blocks that its challenge is drawn from.
    pub fn challenge_blocks(&self) -> RangeInclusive<u32> {
        self.reported_at.saturating_add(1)..=self.challenged_at
    }

    /// Its challenge, from those blocks' VRF outputs.
    pub fn challenge(&self, vrf_outputs: &[Hash]) -> Hash {
        v4::challenge(&tagged("tenure/surprise/report", (self.seed, self.work_proof)), vrf_outputs)
    }
}
