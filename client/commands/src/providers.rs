//! `tenure providers` and `tenure certificate`.

use crate::{
    filters::{Contents, Qualities},
    output::{fields, listing, span},
    usage, Failure, Node, Outcome, Output,
};
use serde_json::json;
use std::cmp::Reverse;
use tenure_client::AccountId;
use tenure_input::printable;
use tenure_input::PROGRAM;
use tenure_report::{fitting, CertificateReport, DescriptionReport, Market, ProviderReport};

pub const NONE_YET: &str =
    "No provider has an offer. A development chain's own needs a few seconds after its start.";

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Sort {
    /// The cheapest first.
    Price,
    /// The fastest by measure first.
    Speed,
    /// The cheapest for a speed of 1 first.
    Unit,
    /// In the order in which `lease create` tries them.
    Rank,
}

impl Sort {
    /// Those with nothing to sort by come last, and equals go by price.
    fn apply(self, reports: &mut [ProviderReport]) {
        reports.sort_by_key(|it| it.hourly_price.map_or(u128::MAX, |price| price.0));
        match self {
            Self::Price => {}
            Self::Speed => reports.sort_by_key(|it| Reverse(it.speed.measured)),
            Self::Unit => reports.sort_by_key(|it| it.unit_price.map_or(u128::MAX, |it| it.0)),
            Self::Rank => reports.sort_by_key(|it| (it.rank.is_none(), it.rank)),
        }
    }
}

#[derive(Debug, clap::Args)]
pub struct List {
    /// Also those that have withdrawn their offer.
    #[arg(long)]
    all: bool,
    /// The order of the list.
    #[arg(long, value_name = "BY", default_value = "price", ignore_case = true)]
    sort: Sort,
    #[command(flatten)]
    contents: Contents,
    #[command(flatten)]
    qualities: Qualities,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
}

#[derive(Debug, clap::Args)]
pub struct Certificate {
    /// The provider's account [default: the only provider, if there is just one].
    #[arg(value_parser = tenure_input::account)]
    provider: Option<AccountId>,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
}

fn summary(description: &DescriptionReport) -> String {
    let names = |names: &[String]| {
        Vec::from_iter(names.iter().map(|name| printable(name.as_bytes()))).join(", ")
    };
    let keep = description.keep_disk_secs;
    let parts = [
        Some(names(&description.kinds)),
        (!description.images.is_empty()).then(|| format!("images {}", names(&description.images))),
        (description.ports > 0).then(|| format!("{} ports", description.ports)),
        Some(if description.egress { "egress" } else { "no egress" }.into()),
        description.emulated.then(|| "emulated".into()),
        description.region.as_ref().map(|region| format!("in {}", printable(region.as_bytes()))),
        (keep > 0).then(|| format!("keeps disks {}", span(keep))),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join("; ")
}

fn row(report: &ProviderReport) -> [String; 9] {
    let (record, [certified, measured]) = (&report.record, report.speed.cells());
    [
        report.provider.to_string(),
        match (report.open, report.hourly_price) {
            (false, _) => "withdrawn".into(),
            (true, None) => "not certified".into(),
            (true, Some(price)) => price.to_string(),
        },
        certified,
        measured,
        report.unit_price.filter(|_| report.open).map_or("-".into(), |price| price.to_string()),
        report.free.to_string(),
        format!("{}/{}/{}", record.served, record.missed, record.slashed),
        report.bond.to_string(),
        report.description.as_ref().map_or("not described".into(), summary),
    ]
}

impl List {
    pub fn run(&self) -> Outcome {
        self.node.with(async |chain| {
            let (needs, best) = (self.qualities.add_to(self.contents.needs()), chain.best().await?);
            let (sellers, offered) = fitting(&chain, &needs, self.all, best).await?;
            let market = Market::read(&chain, best).await?;
            let mut reports = Vec::from_iter(sellers.iter().map(|seller| market.report(seller)));
            let none = if offered == 0 { NONE_YET } else { "No provider fits." };
            reports.retain(|report| report.speed.is_at_least(self.qualities.min_speed));
            self.sort.apply(&mut reports);
            let headings = ["PROVIDER", "XUSD/HOUR*", "CERTIFIED", "MEASURED", "AT SPEED 1", "FREE", "SERVED/MISSED/SLASHED", "BOND", "RUNS"];
            let mut text = listing(headings, reports.iter().map(row).collect(), none);
            if !reports.is_empty() {
                text += &format!("\n* For 1 vCPU, 1 GiB of memory and 1 GiB of disk. `{PROGRAM} lease quote` prices yours.\n  CERTIFIED and MEASURED are speeds, where 1 is the chain's reference.");
            }
            self.output.print(json!({ "providers": reports }), text);
            Ok(())
        })
    }
}

impl Certificate {
    pub fn run(&self) -> Outcome {
        self.node.with(async |chain| {
            let best = chain.best().await?;
            let provider = match &self.provider {
                Some(provider) => provider.clone(),
                None => match &chain.providers_page(None, 2, best).await?[..] {
                    [(only, _)] => only.clone(),
                    _ => {
                        return Err(usage(format!(
                            "name a provider: `{PROGRAM} providers` lists them"
                        )))
                    }
                },
            };
            let signed = chain.certificate_of(&provider, best).await?;
            let missing = || Failure::Error(format!("{provider} has no certificate"));
            let report = CertificateReport::from(&signed.ok_or_else(missing)?);
            let expired = report.expires_at.0 < chain.now().await?;
            let text = fields([
                ("Provider", provider.to_string()),
                (
                    "Workload",
                    format!("{}, with {} hashes", report.workload_version, report.iterations),
                ),
                ("Took", format!("{:.3} s ({})", report.seconds, report.tier)),
                ("Score", format!("{:.3}", report.score)),
                ("Issued", report.issued_at.to_string()),
                (if expired { "Expired" } else { "Expires" }, report.expires_at.to_string()),
                ("Hash", report.hash.clone()),
            ]);
            self.output.print(report, text);
            Ok(())
        })
    }
}
