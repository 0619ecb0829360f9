//! What a machine costs.

use super::search::{Search, Wanted};
use crate::commands::{
    filters::Contents,
    output::{listing, span},
    usage, Failure, Node, Outcome, Output,
};
use serde_json::json;
use tenure_lease::{Multiplier, Params, Resources};
use tenure_report::{Amount, Size};

const USUAL: Resources = Resources { vcpus: 1, memory_gib: 1, disk_gib: 10 };

/// What is wanted.
#[derive(Debug, clap::Args)]
pub struct Machine {
    /// Virtual CPUs [default: 1].
    #[arg(long, value_name = "N", value_parser = tenure_input::count::<u32>)]
    vcpus: Option<u32>,
    /// Memory, such as 4GiB, 4G or 4096MiB [default: 1GiB].
    #[arg(long, value_name = "SIZE", value_parser = tenure_input::gibibytes)]
    memory: Option<u32>,
    /// Disk [default: 10GiB].
    #[arg(long, value_name = "SIZE", value_parser = tenure_input::gibibytes)]
    disk: Option<u32>,
    /// For how long, such as 90m, 1h30m or 2d.
    #[arg(long, value_name = "TIME", value_parser = tenure_input::duration_secs)]
    pub duration: u32,
}

impl Machine {
    pub fn size(&self) -> Resources {
        self.size_or(USUAL)
    }

    /// The size, with what was not given taken from `other`.
    pub fn size_or(&self, other: Resources) -> Resources {
        Resources {
            vcpus: self.vcpus.unwrap_or(other.vcpus),
            memory_gib: self.memory.unwrap_or(other.memory_gib),
            disk_gib: self.disk.unwrap_or(other.disk_gib),
        }
    }

    /// Refuses a size or a duration outside the limits of `params`.
    pub fn check(&self, size: Resources, params: &Params) -> Result<(), Failure> {
        let (least, most) = (params.min_duration_secs, params.max_duration_secs);
        size.check().map_err(usage)?;
        let wrong = || usage(format!("a lease lasts from {} to {}", span(least), span(most)));
        (least..=most).contains(&self.duration).then_some(()).ok_or_else(wrong)
    }

    pub fn show(&self, size: Resources) -> String {
        format!("{} for {}", Size::from(size), span(self.duration))
    }
}

#[derive(Debug, clap::Args)]
pub struct Quote {
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    contents: Contents,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
}

impl Quote {
    pub fn run(&self) -> Outcome {
        let search = &self.search;
        let wanted = Wanted {
            resources: search.machine.size(),
            needs: search.qualities.add_to(self.contents.needs()),
            provider: search.provider.clone(),
        };
        let quotes = self.node.with(async |chain| search.run(&chain, &wanted).await)?;
        let rows =
            quotes.iter().map(|quote| [Amount(quote.cost).to_string(), quote.provider.to_string()]);
        let list = quotes
            .iter()
            .map(|quote| json!({ "provider": quote.provider, "cost": Amount(quote.cost) }));
        let table = listing(["XUSD", "PROVIDER"], rows.collect(), "");
        let machine = search.machine.show(wanted.resources);
        self.output
            .print(json!({ "quotes": Vec::from_iter(list) }), format!("{machine}:\n{table}"));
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
        let resources = self.machine.size();
        self.machine.check(resources, &params)?;
        let cost = params.economy.price(resources, self.machine.duration, self.multiplier);
        let cost = Amount(cost.ok_or(usage("the cost is too large"))?);
        self.output.print(json!({ "cost": cost }), format!("{cost} XUSD ({} micro-XUSD)", cost.0));
        Ok(())
    }
}
