//! Renewing a lease once, or having the chain do so within a budget.

use super::{create::within, show::report, Target};
use crate::{
    output::{say, span, Consent},
    signer::{send, Signer},
    upgraded, usage, Failure, Outcome,
};
use tenure_client::{calls::leases, AccountId, Call, Cause, Chain, Head};
use tenure_input::PROGRAM;
use tenure_lease::{Balance, Lease, LeaseId, Renewal, Rules};
use tenure_report::Amount;

#[derive(Debug, clap::Args)]
pub struct Renew {
    /// How much longer, such as 90m or 2d. With --budget, the length of each term.
    #[arg(long, value_name = "TIME", required_unless_present = "stop", value_parser = tenure_input::duration_secs)]
    duration: Option<u32>,
    /// Refuse a price above this many XUSD, such as 1.5. With --budget, that holds for each term
    /// [default: today's price, and with --budget a tenth more].
    #[arg(long, value_name = "XUSD", value_parser = tenure_input::amount)]
    max_cost: Option<Balance>,
    /// Have the chain renew before each end, for as long as the whole lease stays within this many XUSD.
    #[arg(long, value_name = "XUSD", value_parser = tenure_input::amount)]
    budget: Option<Balance>,
    /// Have the chain renew no longer.
    #[arg(long, conflicts_with_all = ["duration", "max_cost", "budget"])]
    stop: bool,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    signer: Signer,
}

/// Refuses terms that the chain would not renew by itself.
pub async fn check_terms(chain: &Chain, secs: u32, rules: &Rules) -> Outcome {
    upgraded::needed_for("renewing within a budget", chain).await?;
    let least = rules.cadence.epoch_secs();
    let short = || usage(format!("the chain renews only terms of at least {}", span(least)));
    (secs >= least).then_some(()).ok_or_else(short)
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

/// What `secs` cost at the price of a lease's last term.
fn at_last_price(lease: &Lease, secs: u32) -> Option<Balance> {
    let (last, intervals) = (lease.terms.last()?, lease.rules.cadence.intervals_in(secs));
    last.cost.checked_mul(intervals.into())?.checked_div(last.intervals.into())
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
        say(format!("Warning: this chain has no sentinels, so the lease renews only while `{PROGRAM} lease watch` runs."));
    }
    Ok(())
}

impl Renew {
    async fn call(
        &self,
        chain: &Chain,
        (id, lease, best): (LeaseId, Lease, Head),
    ) -> Result<Call, Failure> {
        let Some(secs) = self.duration else {
            upgraded::needed_for("--stop", chain).await?;
            return Ok(leases::set_renewal(id, None));
        };
        if self.budget.is_some() {
            check_terms(chain, secs, &lease.rules).await?;
        }
        if let Some(cause) = out_of_reach(chain, &lease.request.provider, secs).await? {
            return Err(Failure::Error(cause));
        }
        let cost = match chain.quote_renewal(&id, secs, best).await {
            // It will be within reach by the time that it is due.
            Err(far) if far.is(Cause::RenewalTooFar) && self.budget.is_some() => {
                at_last_price(&lease, secs).ok_or(far)?
            }
            quoted => quoted?,
        };
        say(format!("Another {} costs {} XUSD.", span(secs), Amount(cost)));
        within(cost, self.max_cost)?;
        let Some(budget) = self.budget else {
            self.consent.ask("Renew?")?;
            return Ok(leases::renew(id, secs, cost));
        };
        let spent = lease.cost_until(lease.intervals).unwrap_or(Balance::MAX);
        let order = order(secs, (cost, self.max_cost), (spent, budget))?;
        warn_if_unattended(chain).await?;
        self.consent.ask(&format!("Have the chain renew {}?", describe(&order)))?;
        Ok(leases::set_renewal(id, Some(order)))
    }

    pub fn run(&self) -> Outcome {
        self.target.node.with(async |chain| {
            let (key, found) = (self.signer.key(&chain).await?, self.target.read(&chain).await?);
            let id = found.0;
            send(&chain, &key, self.call(&chain, found).await?).await?;
            report(&chain, id, self.target.output).await
        })
    }
}
