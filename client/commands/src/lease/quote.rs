//! What a machine costs.

use super::{
    machine::Machine,
    search::{Candidate, Search, Wanted},
};
use crate::{filters::Contents, output::listing, usage, Node, Outcome, Output};
use serde_json::json;
use tenure_lease::{Multiplier, Params};
use tenure_report::Amount;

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
        let rows = quotes.iter().map(|Candidate { cost, provider, value, .. }| {
            let [certified, measured] = value.speed.cells();
            let unit = value.unit_cost.map_or("-".into(), |cost| cost.to_string());
            [Amount(*cost).to_string(), provider.to_string(), certified, measured, unit]
        });
        let headings = ["XUSD", "PROVIDER", "CERTIFIED", "MEASURED", "AT SPEED 1"];
        let table = listing(headings, rows.collect(), "");
        let list = quotes.iter().map(Candidate::to_json);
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
    /// The provider's multiplier, from 0.02 to 10.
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
