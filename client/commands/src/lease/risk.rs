//! What `tenure lease create` says that a renter can lose.

use crate::{output::say, Outcome};
use tenure_client::Chain;
use tenure_lease::Balance;
use tenure_report::Amount;

/// `most` is the cost, or the budget of a lease that renews.
pub async fn state(chain: &Chain, most: Balance, watched: bool) -> Outcome {
    say(format!(
        "You can lose at most {} XUSD, and your fees. Minutes that the provider does not prove are refunded.",
        Amount(most)
    ));
    if !watched && chain.sentinels(chain.best().await?).await?.accounts.is_empty() {
        say("This chain has no sentinels, so the provider's word is proof while you do not watch.");
    }
    Ok(())
}
