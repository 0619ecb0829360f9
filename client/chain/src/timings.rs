//! Typed reads of the sentinels' timed probes. An older runtime has none.

use crate::{raw, AccountId, Chain, Error, Head};
use tenure_uptime::{round::Round, timing::Timings};

impl Chain {
    /// What the sentinels have measured of a provider.
    pub async fn timings(&self, provider: &AccountId, at: Head) -> Result<Option<Timings>, Error> {
        self.newer_storage(("Speed", "Timings"), (raw(provider),), at).await
    }

    /// The rounds that may be probed in and reported on, oldest first.
    pub async fn rounds(&self, at: Head) -> Result<Vec<Round>, Error> {
        Ok(self.newer_storage(("Speed", "Rounds"), (), at).await?.unwrap_or_default())
    }
}
