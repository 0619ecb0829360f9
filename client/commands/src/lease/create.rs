//! `tenure lease create`.

use super::{
    access,
    order::{Asking, Files},
    plan::Load,
    renting::Renting,
    short,
    show::report,
};
use crate::{
    output::{say, Consent},
    signer::Signer,
    Failure, Node, Outcome, Output,
};
use tenure_client::Chain;
use tenure_input::PROGRAM;

#[derive(Debug, clap::Args)]
pub struct Create {
    #[command(flatten)]
    renting: Renting,
    #[command(flatten, next_help_heading = None)]
    asking: Asking,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

impl Create {
    async fn create(&self, chain: Chain, files: Files) -> Outcome {
        let (renting, key) = (&self.renting, self.signer.key(&chain).await?);
        let plan = self.asking.plan(files, &renting.search, (&chain, &key.account())).await?;
        let (rented, arranged) = renting.rent((&chain, &key), &plan, &self.consent).await?;
        let reported = report(&chain, rented.id, self.output).await;
        if matches!(plan.workload, Load::Machine(_)) && !renting.no_wait {
            let short = short(&rented.id);
            say(match access::login(&chain, rented.id).await {
                Err(Failure::Error(cause)) => format!("Warning: there is no machine to log in to: {cause}. To stop paying: {PROGRAM} lease end {short}"),
                _ => format!("Log in with: {PROGRAM} lease ssh {short}"),
            });
            if plan.wanted.needs.ports > 0 {
                say(format!("See where its ports are with: {PROGRAM} lease address {short}"));
            }
        }
        renting.go_on(chain, &rented, [reported, arranged], self.output).await
    }

    pub fn run(&self) -> Outcome {
        let files = self.asking.read()?;
        self.renting.check()?;
        self.node.with(|chain| self.create(chain, files))
    }
}
