//! A provider's signed statement of how long a benchmark took.

use crate::Version;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use tenure_attestation::{seconds, signed_by, Nanos, PublicKey, Quorum, Signature};
use tenure_hash::{tagged, Hash};

/// The score of a benchmark that takes one second.
pub const SCORE_UNIT: u64 = 1_000_000_000;

/// What timekeepers attest at the end. It cannot be known before the work is done.
pub fn end_identifier(provider: &PublicKey, work_proof: &Hash) -> Hash {
    tagged("tenure/benchmark-end/1", (provider, work_proof))
}

/// Everything that a provider signs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Certificate {
    pub provider: PublicKey,
    pub seed: Hash,
    pub workload_version: u32,
    pub iterations: u64,
    pub work_proof: Hash,
    /// One over the attested seconds, in billionths.
    pub score: u64,
    pub start_attestation_root: Hash,
    pub end_attestation_root: Hash,
    pub start_median: Nanos,
    pub end_median: Nanos,
    pub issued_at: Nanos,
    pub expires_at: Nanos,
}

impl Certificate {
    /// The certificate that follows from two quorums, unless the end is not after the start.
    ///
    /// The start takes the lower middle and the end the upper. [`Quorum::vouches_until`] says
    /// whether those can be believed.
    pub fn derive(
        provider: PublicKey,
        (version, iterations): (Version, u64),
        work_proof: Hash,
        (start, end): (&Quorum, &Quorum),
        validity_secs: u32,
    ) -> Option<Self> {
        let elapsed = u64::try_from(end.upper.checked_sub(start.lower)?).ok()?;
        Some(Self {
            provider,
            seed: version.seed(&provider, start),
            workload_version: version as u32,
            iterations,
            work_proof,
            score: (SCORE_UNIT * SCORE_UNIT).checked_div(elapsed)?,
            start_attestation_root: start.root,
            end_attestation_root: end.root,
            start_median: start.lower,
            end_median: end.upper,
            issued_at: start.lower,
            expires_at: start.lower.checked_add(seconds(validity_secs))?,
        })
    }

    /// The certificate's name, and what the provider signs.
    pub fn hash(&self) -> Hash {
        tagged("tenure/certificate/1", self)
    }

    /// The score, if the chain has checked the work behind it.
    pub fn proven_score(&self) -> Option<u64> {
        (self.workload_version >= Version::V4 as u32).then_some(self.score)
    }

    /// How long the benchmark took.
    pub fn elapsed(&self) -> Nanos {
        self.end_median.saturating_sub(self.start_median)
    }
}

/// A certificate with its provider's signature.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct SignedCertificate {
    pub certificate: Certificate,
    pub signature: Signature,
}

impl SignedCertificate {
    /// Whether the provider named in the certificate signed it.
    pub fn verify(&self) -> bool {
        signed_by(&self.certificate.provider, &self.certificate.hash(), &self.signature)
    }
}
