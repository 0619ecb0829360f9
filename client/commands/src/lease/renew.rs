//! `tenure lease renew`: once, or by the chain within a budget.

use super::{
    home::Home,
    show::report,
    terms::{check_terms, describe, order, out_of_reach, warn_if_unattended, within},
    unfinished::{Payment, Purpose, Unfinished},
    Target,
};
use crate::{
    output::{say, span, Consent},
    sending,
    signer::{send, Signer},
    upgraded, Failure, Outcome,
};
use tenure_attestation::{seconds, Nanos};
use tenure_client::{calls::leases, Call, Cause, Chain, Error, Head, Key, Step, Wait};
use tenure_input::to_hex;
use tenure_lease::{Balance, Lease, LeaseId};
use tenure_report::Amount;

/// For how long the same renewal is taken for a second try: half of what it bought, or this. A
/// later one is the next renewal, and the lease would run out without it.
const RETRY_SECS: u32 = 600;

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
    home: Home,
    #[command(flatten)]
    signer: Signer,
}

/// What `secs` cost at the price of a lease's last term.
fn at_last_price(lease: &Lease, secs: u32) -> Option<Balance> {
    let (last, intervals) = (lease.terms.last()?, lease.rules.cadence.intervals_in(secs));
    last.cost.checked_mul(intervals.into())?.checked_div(last.intervals.into())
}

/// Whether an earlier run that was cut short has renewed the lease by `secs`.
async fn is_renewed(
    (chain, key): (&Chain, &Key),
    (id, secs, now): (LeaseId, u32, Nanos),
    unfinished: &Unfinished,
) -> Result<bool, Failure> {
    let is_recent = |purpose: &Purpose| matches!(purpose, Purpose::Renewal { secs, time, .. } if now.saturating_sub(*time) < seconds(RETRY_SECS.max(secs / 2)));
    let (ours, others) = unfinished.adopt(|purpose| {
        is_recent(purpose)
            && matches!(purpose, Purpose::Renewal { lease, secs: theirs, .. } if (*lease, *theirs) == (id, secs))
    })?;
    for (path, Payment { purpose, .. }) in others {
        if matches!(purpose, Purpose::Renewal { .. }) && !is_recent(&purpose) {
            let _ = std::fs::remove_file(path);
        }
    }
    let Some(Payment { purpose: Purpose::Renewal { intervals_before, .. }, signed }) = ours else {
        return Ok(false);
    };
    say("An earlier run of this command was cut short. Looking for its renewal.");
    let renewed = match sending::resume((chain, key), &signed, &|_| Ok(())).await? {
        // The node no longer has the events of its block.
        Err(unread @ Error::Unconfirmed(_)) => {
            let head = chain.finalized().await?;
            let grown =
                chain.lease(&id, head).await?.is_some_and(|it| it.intervals > intervals_before);
            (head.number > *signed.blocks().end()).then_some(grown).ok_or(unread)?
        }
        outcome => outcome.is_ok(),
    };
    match renewed {
        true => say("That renewal was carried out, so nothing more is paid."),
        false => unfinished.forget(),
    }
    Ok(renewed)
}

impl Renew {
    /// Renews once. Unlike an order, that must not be done again by a second try.
    async fn once(&self, (chain, key): (&Chain, &Key), secs: u32) -> Outcome {
        let (id, now) = (self.target.id(chain).await?, chain.now().await?);
        let unfinished = Unfinished::open(&self.home.folder(), chain, &key.account()).await?;
        if !is_renewed((chain, key), (id, secs, now), &unfinished).await? {
            let found = self.target.read(chain).await?;
            let purpose = Purpose::Renewal {
                lease: id,
                secs,
                intervals_before: found.1.intervals,
                time: now,
            };
            let witness = |step: Step| {
                if let Step::Signed(signed) = step {
                    unfinished.save(&purpose, signed, false)?;
                    sending::trail().lease = Some(format!("It renews lease {}.", to_hex(&id)));
                }
                Ok(())
            };
            let call = (self.call(chain, found).await?, Wait::Final);
            let sent = sending::pay((chain, key), call, &witness).await?;
            if !matches!(sent, Ok(_) | Err(Error::Unconfirmed(_))) {
                unfinished.forget();
            }
            sent?;
        }
        report(chain, id, self.target.output).await?;
        unfinished.finish();
        Ok(())
    }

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
            let key = self.signer.key(&chain).await?;
            if let (Some(secs), None) = (self.duration, self.budget) {
                return self.once((&chain, &key), secs).await;
            }
            let found = self.target.read(&chain).await?;
            let id = found.0;
            send(&chain, &key, self.call(&chain, found).await?).await?;
            report(&chain, id, self.target.output).await
        })
    }
}
