//! Reading surprise runs. A runtime from before them has none.

use crate::{raw, AccountId, Chain, Error, Head};
use tenure_workload::surprise::{Draw, Rules, Runs};

impl Chain {
    pub async fn surprise_rules(&self, at: Head) -> Result<Rules, Error> {
        let rules = self.newer_storage(("Certificates", "SurpriseRules"), (), at).await?;
        Ok(rules.unwrap_or_default())
    }

    /// A provider's last surprise runs.
    pub async fn surprises(&self, provider: &AccountId, at: Head) -> Result<Runs, Error> {
        let runs = self.newer_storage(("Certificates", "Surprises"), (raw(provider),), at).await?;
        Ok(runs.unwrap_or_default())
    }

    /// The surprise run that a provider owes.
    pub async fn draw(&self, provider: &AccountId, at: Head) -> Result<Option<Draw>, Error> {
        self.newer_storage(("Certificates", "Draws"), (raw(provider),), at).await
    }
}
