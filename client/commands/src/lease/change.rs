//! Ending, cancelling and force-settling.

use super::{private::Tenancy, show::report, Target};
use crate::{
    output::{say, span, Consent},
    page,
    signer::{send, send_for, Signer},
    Failure, Outcome,
};
use tenure_attestation::seconds;
use tenure_channel::Ask;
use tenure_client::{calls::leases, Call, Cause, Chain};
use tenure_input::{to_hex, PROGRAM};
use tenure_lease::{Ending, LeaseId, Status};
use tenure_order::Workload;
use tenure_report::Amount;

#[derive(Debug, clap::Args)]
pub struct Plain {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    signer: Signer,
}

impl Plain {
    pub fn run(&self, call: fn(LeaseId) -> Call) -> Outcome {
        self.target.node.with(async |chain| {
            let (key, (id, ..)) = (self.signer.key(&chain).await?, self.target.read(&chain).await?);
            send(&chain, &key, call(id)).await?;
            report(&chain, id, self.target.output).await
        })
    }

    /// A page is first told which request it is, and what comes back.
    pub fn cancel(&self) -> Outcome {
        if page::current().is_some() {
            self.target.node.with(async |chain| {
                let (id, lease, _) = self.target.read(&chain).await?;
                if lease.status == Status::Requested {
                    let held = Amount(lease.ledger.held);
                    say(format!("Cancelling {} gives its renter back {held} XUSD.", to_hex(&id)));
                }
                Ok(())
            })?;
        }
        self.run(leases::cancel)
    }
}

#[derive(Debug, clap::Args)]
pub struct End {
    /// Have the machine's disk or the services' volumes wiped as the lease ends, and not kept. This
    /// also wipes what is kept of a lease that is over.
    #[arg(long)]
    delete: bool,
    #[command(flatten)]
    plain: Plain,
}

impl End {
    /// Shows a page what it comes to. A terminal has never been asked.
    async fn ask(&self, chain: Chain) -> Outcome {
        let (id, lease, _) = self.plain.target.read(&chain).await?;
        // The chain would refuse it for a fee, as after an ending that a restart has cut short.
        if lease.ending == Some(Ending::EndedEarly) && !self.delete {
            return Err(Failure::Error("that lease has been ended already".into()).of("lease"));
        }
        let runs = lease.status == Status::Active && lease.ending.is_none();
        if runs {
            let notice = lease.rules.notice_secs;
            let kept =
                lease.timeline().begun_by(chain.now().await?.saturating_add(seconds(notice)));
            let back = lease.cost_between(kept.max(1), lease.intervals).unwrap_or(0);
            let (notice, back) = (span(notice), Amount(back));
            say(format!("You pay for a notice of up to {notice}, and get the rest back: about {back} XUSD if you end it now."));
        }
        let fee = (runs || !self.delete).then(|| ("Fee", leases::end_early(id)));
        let question = if self.delete { "End it, and wipe its disk for good?" } else { "End it?" };
        Consent::GIVEN.ask_to_send(&chain, question, fee.as_slice()).await
    }

    pub fn run(&self) -> Outcome {
        let Plain { target, signer } = &self.plain;
        if page::current().is_some() {
            target.node.with(|chain| self.ask(chain))?;
        }
        if !self.delete {
            return self.plain.run(leases::end_early);
        }
        target.node.with(async |chain| {
            let tenancy = Tenancy::open(&chain, &target.lease, signer).await?;
            let Tenancy { id, lease, key } = &tenancy;
            if lease.status == Status::Requested {
                return Err(Failure::Error(format!(
                    "the provider has not accepted yet: use `{PROGRAM} lease cancel`"
                )));
            } else if lease.status == Status::Active && lease.ending.is_none() {
                match send_for(&chain, key, leases::end_early(*id)).await? {
                    Err(error) if error.is(Cause::AlreadyEnding) || error.is(Cause::NotActive) => {}
                    sent => drop(sent?),
                }
            }
            // No other workload's disk is ever kept.
            if Workload::parse(&lease.request.workload).is_some_and(|it| it.may_be_kept()) {
                if let Err(Failure::Error(cause)) = tenancy.tell(&chain, Ask::Delete).await {
                    return Err(Failure::Error(format!(
                        "the lease ends, but its disk is not wiped: {cause}"
                    )));
                }
            }
            say("The disk is not kept past the lease's end.");
            report(&chain, *id, target.output).await
        })
    }
}
