//! A sentinel's probe: a nonce that the provider answers with a short hash chain.

use crate::LeaseId;
use alloc::string::String;
use codec::{Decode, Encode};
use tenure_attestation::{Nanos, Signature};
use tenure_hash::{tagged, Hash};

/// Where a provider serves probes, below its endpoint.
pub const ROUTE: &str = "/v1/probe";

/// How many probes a sentinel sends at once, and so how many a provider answers.
pub const AT_ONCE: usize = 32;

/// The length of a probe's chain: 1/256 of the benchmark's.
pub fn chain_length(benchmark_iterations: u64) -> u64 {
    benchmark_iterations.div_ceil(256)
}

/// From the sentinel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Probe {
    pub lease: LeaseId,
    pub nonce: Hash,
    pub timestamp: Nanos,
    /// The sentinel's account, which is an sr25519 key.
    pub sentinel: [u8; 32],
}

impl Probe {
    /// What the sentinel signs, and where the chain starts.
    pub fn hash(&self) -> Hash {
        tagged("tenure/probe/sentinel/1", self)
    }
}

/// A probe with the sentinel's signature, without which the provider does no work.
pub type SignedProbe = (Probe, [u8; 64]);

/// From the provider.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Answer {
    pub chain_end: Hash,
    /// The `host:port` where the workload listens, if it does.
    pub workload: Option<String>,
}

impl Answer {
    /// What the provider signs.
    pub fn hash(&self, probe: &Probe) -> Hash {
        tagged("tenure/probe/provider/1", (probe, self))
    }
}

/// An answer with the provider's signature.
pub type SignedAnswer = (Answer, Signature);
