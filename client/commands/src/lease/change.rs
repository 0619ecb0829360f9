//! Renewing, ending, cancelling and force-settling.

use super::{create::within, private::Tenancy, show::report, Target};
use crate::{
    output::{say, span, Consent},
    signer::{send, send_for, Signer},
    Failure, Outcome,
};
use tenure_channel::Ask;
use tenure_client::{calls::leases, Call, Cause};
use tenure_input::PROGRAM;
use tenure_lease::{Balance, LeaseId, Status};
use tenure_order::Order;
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
}

#[derive(Debug, clap::Args)]
pub struct End {
    /// Have the machine's disk wiped as the lease ends, and not kept. This also wipes the kept disk
    /// of a lease that is over.
    #[arg(long)]
    delete: bool,
    #[command(flatten)]
    plain: Plain,
}

impl End {
    pub fn run(&self) -> Outcome {
        let Plain { target, signer } = &self.plain;
        if !self.delete {
            return self.plain.run(leases::end_early);
        }
        target.node.with(async |chain| {
            let tenancy = Tenancy::open(&chain, target, signer).await?;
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
            if Order::parse(&lease.request.workload).is_ok_and(|order| order.full_form) {
                if let Err(Failure::Error(cause)) = tenancy.ask::<()>(&chain, Ask::Delete).await {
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

#[derive(Debug, clap::Args)]
pub struct Renew {
    /// How much longer, such as 90m or 2d.
    #[arg(long, value_name = "TIME", value_parser = tenure_input::duration_secs)]
    duration: u32,
    /// Refuse a price above this many XUSD, such as 1.5.
    #[arg(long, value_name = "XUSD", value_parser = tenure_input::amount)]
    max_cost: Option<Balance>,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    signer: Signer,
}

impl Renew {
    pub fn run(&self) -> Outcome {
        self.target.node.with(async |chain| {
            let key = self.signer.key(&chain).await?;
            let (lease, _, best) = self.target.read(&chain).await?;
            let cost = chain.quote_renewal(&lease, self.duration, best).await?;
            say(format!("Another {} costs {} XUSD.", span(self.duration), Amount(cost)));
            within(cost, self.max_cost)?;
            self.consent.ask("Renew?")?;
            let call = leases::renew(lease, self.duration, cost);
            send(&chain, &key, call).await?;
            report(&chain, lease, self.target.output).await
        })
    }
}
