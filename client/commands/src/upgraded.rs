//! Commands that need a runtime of `spec_version` 3.

use crate::{Failure, Outcome};
use tenure_client::Chain;

/// Fails, with `what` as its subject, on a chain whose runtime is older.
pub async fn needed_for(what: &str, chain: &Chain) -> Outcome {
    let older =
        || Failure::Error(format!("{what} needs a runtime upgrade that this chain has not had"));
    chain.strict_from(chain.best().await?).await?.map(drop).ok_or_else(older)
}
