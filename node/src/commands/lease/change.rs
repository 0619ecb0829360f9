//! Renewing, ending, cancelling and force-settling.

use super::{create::within, show::report, Target};
use crate::commands::{
    output::{say, span, Consent},
    signer::{send, Signer},
    Outcome,
};
use pallet_leases::Call;
use tenure_lease::{Balance, LeaseId};
use tenure_report::Amount;
use tenure_runtime::Runtime;

#[derive(Debug, clap::Args)]
pub struct Plain {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    signer: Signer,
}

impl Plain {
    pub fn run(&self, call: fn(LeaseId) -> Call<Runtime>) -> Outcome {
        self.target.node.with(async |chain| {
            let (key, (id, ..)) = (self.signer.key(&chain).await?, self.target.read(&chain).await?);
            send(&chain, &key, call(id)).await?;
            report(&chain, id, self.target.output).await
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
            let call = Call::renew { lease, duration_secs: self.duration, max_cost: cost };
            send(&chain, &key, call).await?;
            report(&chain, lease, self.target.output).await
        })
    }
}
