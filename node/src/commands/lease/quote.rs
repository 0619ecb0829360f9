//! What a machine costs.

use crate::commands::{
    output::{listing, span, waiting},
    providers::NONE_YET,
    usage, Failure, Node, Outcome, Output,
};
use serde_json::json;
use std::{collections::BTreeSet, fmt, time::Duration};
use tenure_client::{Chain, Error};
use tenure_lease::{Balance, Multiplier, Params, Resources};
use tenure_report::{Amount, Size};
use tenure_runtime::{AccountId, Runtime};

/// What is wanted.
#[derive(Debug, clap::Args)]
pub struct Machine {
    /// Virtual CPUs.
    #[arg(long, value_name = "N", default_value = "1", value_parser = tenure_input::count::<u32>)]
    vcpus: u32,
    /// Memory, such as 4GiB, 4G or 4096MiB.
    #[arg(long, value_name = "SIZE", default_value = "1GiB", value_parser = tenure_input::gibibytes)]
    memory: u32,
    /// Disk.
    #[arg(long, value_name = "SIZE", default_value = "10GiB", value_parser = tenure_input::gibibytes)]
    disk: u32,
    /// For how long, such as 90m, 1h30m or 2d.
    #[arg(long, value_name = "TIME", value_parser = tenure_input::duration_secs)]
    pub duration: u32,
}

impl Machine {
    fn size(&self) -> Resources {
        Resources { vcpus: self.vcpus, memory_gib: self.memory, disk_gib: self.disk }
    }

    /// The resources, if they and the duration are within the limits of `params`.
    pub fn check(&self, params: &Params) -> Result<Resources, Failure> {
        let (least, most) = (params.min_duration_secs, params.max_duration_secs);
        self.size().check().map_err(usage)?;
        let wrong = || usage(format!("a lease lasts from {} to {}", span(least), span(most)));
        (least..=most).contains(&self.duration).then(|| self.size()).ok_or_else(wrong)
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} for {}", Size::from(self.size()), span(self.duration))
    }
}

/// A machine, and whom to take it from.
#[derive(Debug, clap::Args)]
pub struct Search {
    #[command(flatten)]
    pub machine: Machine,
    /// Only this provider.
    #[arg(long, value_name = "ACCOUNT", value_parser = tenure_input::account)]
    provider: Option<AccountId>,
    /// Only a provider whose benchmark the chain has checked (workload 4).
    #[arg(long)]
    pub proven: bool,
}

/// A development chain's provider earns its certificate in the chain's first blocks.
async fn first_provider(chain: &Chain) -> Result<(), Error> {
    const YOUNG_BLOCKS: u32 = 60;
    while chain.is_for_testing().await? {
        let best = chain.best().await?;
        let mut ready = best.number >= YOUNG_BLOCKS;
        for (provider, _) in chain.providers(best).await? {
            ready |= chain.certificate_of(&provider, best).await?.is_some();
        }
        if ready {
            break;
        }
        tokio::time::sleep(Duration::from_millis(500)).await;
    }
    Ok(())
}

impl Search {
    /// The resources, and at least one provider's price for them, cheapest first.
    pub async fn run(
        &self,
        chain: &Chain,
    ) -> Result<(Resources, Vec<(Balance, AccountId)>), Failure> {
        let resources = self.machine.check(&chain.lease_params(chain.best().await?).await?)?;
        let first = tokio::time::timeout(Duration::from_secs(90), first_provider(chain));
        waiting("Waiting for the new chain's first provider", first).await.unwrap_or(Ok(()))?;
        let best = chain.best().await?;
        let candidates = match &self.provider {
            Some(named) => vec![named.clone()],
            None => {
                let all = chain.providers(best).await?.into_iter();
                all.filter(|(_, entry)| entry.open).map(|(account, _)| account).collect()
            }
        };
        let (mut quotes, mut refusals) = (Vec::new(), BTreeSet::new());
        for provider in candidates {
            let mut quote = chain.quote(&provider, resources, self.machine.duration, best).await;
            if self.proven && quote.is_ok() {
                let signed = chain.certificate_of(&provider, best).await?;
                if signed.and_then(|signed| signed.certificate.proven_score()).is_none() {
                    let unproven = pallet_leases::Error::<Runtime>::CertificateNotProven;
                    quote = Err(tenure_client::explain(unproven.into()));
                }
            }
            match quote {
                Err(refusal @ Error::Failed { .. }) => drop(refusals.insert(refusal.to_string())),
                quote => quotes.push((quote?, provider)),
            }
        }
        quotes.sort();
        if quotes.is_empty() {
            let reasons = Vec::from_iter(refusals).join("\n  ");
            let reasons = if reasons.is_empty() { NONE_YET } else { &reasons };
            return Err(Failure::Error(format!(
                "no provider can supply {}:\n  {reasons}",
                self.machine
            )));
        }
        Ok((resources, quotes))
    }
}

#[derive(Debug, clap::Args)]
pub struct Quote {
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
}

impl Quote {
    pub fn run(&self) -> Outcome {
        let (_, quotes) = self.node.with(async |chain| self.search.run(&chain).await)?;
        let rows = quotes.iter().map(|(cost, who)| [Amount(*cost).to_string(), who.to_string()]);
        let list =
            quotes.iter().map(|(cost, who)| json!({ "provider": who, "cost": Amount(*cost) }));
        self.output.print(
            json!({ "quotes": Vec::from_iter(list) }),
            format!(
                "{}:\n{}",
                self.search.machine,
                listing(["XUSD", "PROVIDER"], rows.collect(), "")
            ),
        );
        Ok(())
    }
}

#[derive(Debug, clap::Args)]
pub struct Price {
    #[command(flatten)]
    machine: Machine,
    /// The provider's multiplier, from 0.5 to 10.
    #[arg(long, value_name = "FACTOR", default_value = "1.0", value_parser = tenure_input::multiplier)]
    multiplier: Multiplier,
    #[command(flatten)]
    output: Output,
}

impl Price {
    pub fn run(&self) -> Outcome {
        let params = Params::default();
        let resources = self.machine.check(&params)?;
        let cost = params.economy.price(resources, self.machine.duration, self.multiplier);
        let cost = Amount(cost.ok_or(usage("the cost is too large"))?);
        self.output.print(json!({ "cost": cost }), format!("{cost} XUSD ({} micro-XUSD)", cost.0));
        Ok(())
    }
}
