//! `tenure providers` and `tenure certificate`.

use super::{
    output::{fields, listing},
    usage, Failure, Node, Outcome, Output,
};
use serde_json::json;
use tenure_report::{CertificateReport, ProviderReport};
use tenure_runtime::AccountId;

pub const NONE_YET: &str =
    "No provider has an offer. A development chain's own needs a few seconds after its start.";

#[derive(Debug, clap::Args)]
pub struct List {
    /// Also those that have withdrawn their offer.
    #[arg(long)]
    all: bool,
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

fn row(report: &ProviderReport) -> [String; 5] {
    let record = &report.record;
    [
        report.provider.to_string(),
        match (report.open, report.hourly_price) {
            (false, _) => "withdrawn".into(),
            (true, None) => "not certified".into(),
            (true, Some(price)) => price.to_string(),
        },
        report.certificate.as_ref().map_or("-".into(), |signed| format!("{:.3}", signed.score)),
        report.free.to_string(),
        format!("{}/{}/{}", record.served, record.missed, record.slashed),
    ]
}

impl List {
    pub fn run(&self) -> Outcome {
        self.node.with(async |chain| {
            let (best, mut reports) = (chain.best().await?, Vec::new());
            for entry in chain.providers(best).await? {
                if entry.1.open || self.all {
                    reports.push(ProviderReport::read(&chain, entry, best).await?);
                }
            }
            reports.sort_by_key(|report| report.hourly_price.map_or(u128::MAX, |price| price.0));
            let headings = ["PROVIDER", "XUSD/HOUR*", "SCORE", "FREE", "SERVED/MISSED/SLASHED"];
            let mut text = listing(headings, reports.iter().map(row).collect(), NONE_YET);
            if !reports.is_empty() {
                text += "\n* For 1 vCPU, 1 GiB of memory and 1 GiB of disk. `tenure lease quote` prices yours.";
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
                    _ => return Err(usage("name a provider: `tenure providers` lists them")),
                },
            };
            let signed = chain.certificate_of(&provider, best).await?;
            let missing = || Failure::Error(format!("{provider} has no certificate"));
            let report = CertificateReport::from(&signed.ok_or_else(missing)?);
            let expired = report.expires_at.0 < tenure_attestation::system_time();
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
