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

/// For how long the same renewal is taken for a second try. A later one is the next renewal, and
/// the lease would run out without it.
fn retry_secs(bought_secs: u32) -> u32 {
    (bought_secs / 2).max(600)
}

/// Whether the same command would be a second try at this renewal. While finality is stalled that
/// lasts longer, since nobody can have learnt what came of the first.
fn is_recent(Payment { purpose, signed }: &Payment, now: Nanos, finalized: u32) -> bool {
    let Purpose::Renewal { secs, time, .. } = purpose else { return false };
    now.saturating_sub(*time) < seconds(retry_secs(*secs)) || finalized <= *signed.blocks().end()
}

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
    let finalized = chain.finalized().await?.number;
    let (ours, others) = unfinished.adopt(|payment| {
        is_recent(payment, now, finalized)
            && matches!(payment.purpose, Purpose::Renewal { lease, secs: theirs, .. } if (lease, theirs) == (id, secs))
    })?;
    for (path, payment) in others {
        let Purpose::Renewal { lease, secs: theirs, .. } = payment.purpose else { continue };
        if lease == id && ours.is_none() {
            say(format!("Warning: an earlier renewal by {} was cut short, and may have been carried out. This one is paid for beside it.", span(theirs)));
        }
        if !is_recent(&payment, now, finalized) {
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
                    let (id, limit) = (to_hex(&id), span(retry_secs(secs)));
                    let renews = format!(
                        "It renews lease {id}. What follows holds for {limit}: later, the same command is the next renewal."
                    );
                    sending::trail(|it| it.lease = Some(renews));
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
            return Consent::GIVEN.to(chain, "Stop renewing?", leases::set_renewal(id, None)).await;
        };
        if self.budget.is_some() {
            check_terms(chain, secs, &lease.rules).await?;
        }
        if let Some(cause) = out_of_reach(chain, &lease.request.provider, secs).await? {
            return Err(Failure::Error(cause).of("duration"));
        }
        let cost = match chain.quote_renewal(&id, secs, best).await {
            // It will be within reach by the time that it is due.
            Err(far) if far.is(Cause::RenewalTooFar) && self.budget.is_some() => {
                at_last_price(&lease, secs).ok_or(far)?
            }
            Err(refusal) if refusal.is(Cause::RenewalTooFar) || refusal.is(Cause::BadDuration) => {
                return Err(Failure::from(refusal).of("duration"))
            }
            quoted => quoted?,
        };
        say(format!("Another {} costs {} XUSD.", span(secs), Amount(cost)));
        within(cost, self.max_cost)?;
        let Some(budget) = self.budget else {
            return self.consent.to(chain, "Renew?", leases::renew(id, secs, cost)).await;
        };
        let spent = lease.cost_until(lease.intervals).unwrap_or(Balance::MAX);
        let order = order(secs, (cost, self.max_cost), (spent, budget))?;
        warn_if_unattended(chain).await?;
        let question = format!("Have the chain renew {}?", describe(&order));
        self.consent.to(chain, &question, leases::set_renewal(id, Some(order))).await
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

#[cfg(test)]
mod tests {
    use super::*;
    use codec::Decode;

    #[test]
    fn a_renewal_is_a_second_try_for_half_its_length_and_while_finality_has_not_passed_it() {
        let payment = Payment {
            purpose: Purpose::Renewal { lease: [0; 32], secs: 3_600, intervals_before: 1, time: 0 },
            signed: Decode::decode(&mut &[0; 13][..]).unwrap(),
        };
        let last = *payment.signed.blocks().end();
        let cases = [(1_799, last + 1), (1_800, last + 1), (86_400, last)];
        let recent = cases.map(|(secs, finalized)| is_recent(&payment, seconds(secs), finalized));
        assert_eq!(recent, [true, false, true]);
    }
}
