//! What `tenure lease create` says that a renter can lose, or must do without for a while.

use crate::{output::say, Outcome};
use tenure_client::Chain;
use tenure_lease::{Balance, Request};
use tenure_report::Amount;

pub async fn state_deposit(chain: &Chain, request: &Request) -> Outcome {
    let deposit = Amount(chain.lease_deposit(request, chain.best().await?).await?);
    say(format!(
        "A deposit of up to {deposit} XE is held. It goes back when the chain forgets the lease."
    ));
    Ok(())
}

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
