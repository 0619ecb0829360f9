//! What the chain keeps about certificates.
//!
//! The metadata names these types as the pallet's own, and a release has pinned that.

use crate::{Certificate, SignedCertificate, Size, Version};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::{bounded::BoundedVec, ConstU32};
use tenure_attestation::Nanos;

/// The fewest blocks that a challenge is drawn from.
const MIN_CHALLENGE_BLOCKS: u32 = 2;
/// The most. The chain must still remember them all when the last answer can come.
const MAX_CHALLENGE_BLOCKS: u32 = 16;

/// What governance sets.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[scale_info(
    replace_segment("tenure_workload", "pallet_certificates"),
    replace_segment("registry", "types")
)]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Params {
    /// How much work the benchmark is.
    pub benchmark: Size,
    /// The workload versions that count.
    pub accepted_workloads: BoundedVec<u32, ConstU32<8>>,
    /// How long a certificate lasts.
    pub validity_secs: u32,
    /// How many blocks' VRF outputs a challenge is drawn from.
    pub challenge_blocks: u32,
    /// How many blocks there are to answer it in.
    pub answer_blocks: u32,
    /// Micro-XE held for a certificate, and lost with an unanswered challenge.
    pub deposit: u64,
}

impl Default for Params {
    fn default() -> Self {
        Self {
            benchmark: Size::FULL,
            accepted_workloads: BoundedVec::truncate_from(alloc::vec![3, 4, 5]),
            validity_secs: 7 * 86_400,
            challenge_blocks: 8,
            answer_blocks: 300,
            deposit: 10_000_000,
        }
    }
}

impl Params {
    pub fn is_valid(&self, history_blocks: u32) -> bool {
        self.benchmark.check().is_ok()
            && !self.accepted_workloads.is_empty()
            && self.accepted_workloads.iter().all(|number| Version::from_number(*number).is_some())
            && self.validity_secs > 0
            && (MIN_CHALLENGE_BLOCKS..=MAX_CHALLENGE_BLOCKS).contains(&self.challenge_blocks)
            && (1..history_blocks.saturating_sub(MAX_CHALLENGE_BLOCKS))
                .contains(&self.answer_blocks)
    }

    /// The version with this number, if it counts.
    pub fn accepted(&self, number: u32) -> Option<Version> {
        Version::from_number(number).filter(|_| self.accepted_workloads.contains(&number))
    }

    /// The version to run: the one that a provider prefers, or else the next that counts, which its
    /// node is likeliest to have, or else the newest.
    pub fn choose(&self, preferred: Version) -> Option<Version> {
        let numbers = || self.accepted_workloads.iter().copied();
        let next = numbers().filter(|number| *number >= preferred as u32).min();
        self.accepted(next.or_else(|| numbers().max())?)
    }

    /// Whether a lease can be made on `certificate` at `time`.
    pub fn honours(&self, certificate: &Certificate, time: Nanos) -> bool {
        self.accepted(certificate.workload_version).is_some() && time <= certificate.expires_at
    }
}

/// A certificate that counts, or once did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[scale_info(
    replace_segment("tenure_workload", "pallet_certificates"),
    replace_segment("registry", "types")
)]
pub struct Stored {
    pub signed: SignedCertificate,
    /// The leases that name it, plus one while it is its provider's newest.
    pub references: u32,
    pub deposit: u128,
}
