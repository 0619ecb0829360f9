//! What a term may cost, and the standing order for more of them.

use crate::{
    output::{say, span},
    upgraded, usage, Failure, Outcome,
};
use tenure_client::{AccountId, Chain};
use tenure_input::PROGRAM;
use tenure_lease::{Balance, Renewal, Rules};
use tenure_report::Amount;

/// Refuses a cost above the user's ceiling.
pub fn within(cost: Balance, ceiling: Option<Balance>) -> Outcome {
    match ceiling.filter(|ceiling| cost > *ceiling) {
        Some(ceiling) => Err(Failure::Error(format!(
            "{} XUSD is above --max-cost {}",
            Amount(cost),
            Amount(ceiling)
        ))),
        None => Ok(()),
    }
}

/// Refuses terms that the chain would not renew by itself.
pub async fn check_terms(chain: &Chain, secs: u32, rules: &Rules) -> Outcome {
    upgraded::needed_for("renewing within a budget", chain).await?;
    let least = rules.cadence.epoch_secs();
    let short = || usage(format!("the chain renews only terms of at least {}", span(least)));
    (secs >= least).then_some(()).ok_or_else(|| short().of("duration"))
}

/// Why a provider's leases cannot be renewed by this much, if they cannot.
pub async fn out_of_reach(
    chain: &Chain,
    provider: &AccountId,
    secs: u32,
) -> Result<Option<String>, Failure> {
    let limit = chain.renewal_limit(provider, chain.best().await?).await?;
    let passed = limit.filter(|limit| secs >= *limit);
    Ok(passed.map(|limit| format!("the provider renews only terms shorter than {}", span(limit))))
}

/// The order for terms that cost `cost` today, after `spent`.
pub fn order(
    duration_secs: u32,
    (cost, ceiling): (Balance, Option<Balance>),
    (spent, budget): (Balance, Balance),
) -> Result<Renewal, Failure> {
    let needed = spent.saturating_add(cost);
    if budget < needed {
        let [budget, needed] = [budget, needed].map(Amount);
        return Err(Failure::Error(format!(
            "--budget {budget} is for the whole lease, which costs {needed} XUSD with one renewal"
        )));
    }
    // A new certificate moves the price a little.
    let max_cost = ceiling.unwrap_or(cost.saturating_add(cost.div_ceil(10)));
    Ok(Renewal { duration_secs, max_cost, budget })
}

pub fn describe(order: &Renewal) -> String {
    let (term, [each, budget]) =
        (span(order.duration_secs), [order.max_cost, order.budget].map(Amount));
    format!("for {term} at a time, at up to {each} XUSD each and {budget} XUSD in all")
}

/// Warns where nobody but the provider would speak for a claim.
pub async fn warn_if_unattended(chain: &Chain) -> Outcome {
    if chain.sentinels(chain.best().await?).await?.accounts.is_empty() {
        say(format!("Warning: this chain has no sentinels, so the lease renews only while `{PROGRAM} lease watch` runs, or `{PROGRAM} agent`."));
    }
    Ok(())
}
