//! What a provider needs of the timekeepers, without the network that reaches them.

use std::time::Duration;
use tenure_attestation::{Attestation, Pass};
use tenure_hash::Hash;

#[async_trait::async_trait]
pub trait Gather: Send + Sync {
    /// A quorum of attestations of `identifier`, as of now.
    async fn gather(&self, identifier: Hash) -> Result<Vec<Attestation>, GatherError>;

    /// The same, from the share that is kept for a provider, if there is one.
    async fn gather_with(
        &self,
        identifier: Hash,
        _: Pass,
    ) -> Result<Vec<Attestation>, GatherError> {
        self.gather(identifier).await
    }
}

/// Why there is no quorum.
#[derive(Debug, thiserror::Error)]
pub enum GatherError {
    #[error("the chain has no timekeepers: governance must call sys.setTimekeepers")]
    NoTimekeepers,
    #[error("{account}")]
    NoQuorum { account: String, retry: Option<RetryIn> },
}

/// A timekeeper's refusal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("rate limited: retry in {0} s")]
pub struct RetryIn(pub u32);

impl From<Duration> for RetryIn {
    fn from(wait: Duration) -> Self {
        Self(wait.as_millis().div_ceil(1_000).max(1) as u32)
    }
}
