//! `tenure fish`.

use crate::{signer::Signer, Node, Outcome, Output};
use tenure_client::AccountId;
use tenure_fisher::{Fisher, Options};
use tenure_lease::{Balance, LeaseId};

#[derive(Debug, clap::Args)]
pub struct Command {
    #[command(flatten)]
    node: Node,
    /// The most XUSD to put into bonds, such as 1.5. The command ends when it is spent.
    #[arg(long, value_name = "XUSD", value_parser = tenure_input::amount)]
    budget: Balance,
    /// The percentage of claims to challenge.
    #[arg(long, value_name = "PERCENT", default_value_t = 100, value_parser = clap::value_parser!(u8).range(1..=100))]
    rate: u8,
    /// How many intervals of each of those claims to challenge.
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=8))]
    samples: u16,
    /// Only this provider's claims.
    #[arg(long, value_name = "ACCOUNT", value_parser = tenure_input::account)]
    provider: Option<AccountId>,
    /// Only this lease's claims.
    #[arg(long, value_name = "HASH", value_parser = tenure_input::hex::<32>)]
    lease: Option<LeaseId>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

impl Command {
    pub fn run(&self) -> Outcome {
        let (budget, samples, lease) = (self.budget, self.samples, self.lease);
        let options = Options {
            budget,
            rate: f64::from(self.rate) / 100.0,
            samples,
            provider: self.provider.clone(),
            lease,
        };
        self.node.with(async |chain| {
            let key = self.signer.key(&chain).await?;
            Fisher::new(chain, key, options).run(|event| self.output.event(event)).await;
            Ok(())
        })
    }
}
