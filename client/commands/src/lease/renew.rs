//! `tenure lease renew`: once, or by the chain within a budget.

use super::{
    show::report,
    terms::{check_terms, describe, order, out_of_reach, warn_if_unattended, within},
    Target,
};
use crate::{
    output::{say, span, Consent},
    signer::{send, Signer},
    upgraded, Failure, Outcome,
};
use tenure_client::{calls::leases, Call, Cause, Chain, Head};
use tenure_lease::{Balance, Lease, LeaseId};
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

/// What `secs` cost at the price of a lease's last term.
fn at_last_price(lease: &Lease, secs: u32) -> Option<Balance> {
    let (last, intervals) = (lease.terms.last()?, lease.rules.cadence.intervals_in(secs));
    last.cost.checked_mul(intervals.into())?.checked_div(last.intervals.into())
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
