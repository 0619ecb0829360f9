//! `tenure lease list` and `tenure lease show`.

use super::{
    home::Home,
    status::{Keys, Services},
    terms, timeline, unknown, Target,
};
use crate::{
    output::{fields, listing, say, span},
    signer::Signer,
    Failure, Node, Outcome, Output,
};
use serde_json::json;
use std::fmt;
use tenure_client::AccountId;
use tenure_client::Chain;
use tenure_input::PROGRAM;
use tenure_lease::{LeaseId, Renewal, Status};
use tenure_report::{DisputeReport, LeaseReport, Timeline, Uptime};

#[derive(Debug, clap::Args)]
pub struct List {
    /// Only this consumer's [default: those of your account, if you name one].
    #[arg(long, value_name = "ACCOUNT", value_parser = tenure_input::account)]
    consumer: Option<AccountId>,
    /// Only this provider's.
    #[arg(long, value_name = "ACCOUNT", value_parser = tenure_input::account)]
    provider: Option<AccountId>,
    #[command(flatten)]
    home: Home,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

#[derive(serde::Serialize)]
struct Listed {
    #[serde(flatten)]
    report: LeaseReport,
    /// Whether it is watched from this folder, unless it is over.
    #[serde(skip_serializing_if = "Option::is_none")]
    watched: Option<bool>,
}

fn state(report: &LeaseReport) -> String {
    let ending = report.ending.as_ref().map(|ending| format!(" ({ending})"));
    format!("{}{}", report.status, ending.unwrap_or_default())
}

impl List {
    pub fn run(&self) -> Outcome {
        self.node.with(async |chain| {
            let own = self.signer.named(&chain).await?.filter(|_| self.provider.is_none());
            let consumer = self.consumer.clone().or(own.map(|key| key.account()));
            let (best, mut reports) = (chain.best().await?, Vec::new());
            let mut entries = match &consumer {
                Some(consumer) => chain.leases_of(consumer, best).await?,
                None => chain.leases(self.provider.as_ref(), best).await?,
            };
            entries.retain(|(_, it)| self.provider.as_ref().is_none_or(|only| *only == it.request.provider));
            let (home, mut unwatched) = (self.home.open(), 0);
            let is_watched = home.watched();
            for (id, lease) in entries {
                let runs = matches!(lease.status, Status::Requested | Status::Active);
                let watched = runs.then(|| is_watched(&id));
                // Strangers' leases are none of this user's business.
                let is_own = consumer.is_some() || home.has_key(&lease.request.heartbeat_key);
                unwatched += usize::from(is_own && watched == Some(false));
                let report = LeaseReport::read(&chain, (id, lease), best).await?;
                reports.push(Listed { report, watched });
            }
            reports.sort_by_key(|listed| listed.report.created_at);
            let row = |Listed { report, watched }: &Listed| {
                let end = report.end.map_or("-".into(), |end| end.to_string());
                [
                    report.lease[..14].into(),
                    state(report),
                    report.size.to_string(),
                    end,
                    report.cost.to_string(),
                    watched.map_or("-", |watched| if watched { "yes" } else { "no" }).into(),
                ]
            };
            let (headings, rows) =
                (["LEASE", "STATE", "MACHINE", "ENDS", "XUSD", "WATCHED"], reports.iter().map(row).collect());
            let text =
                listing(headings, rows, &format!("No leases. `{PROGRAM} lease create` makes one."));
            self.output.print(json!({ "leases": reports }), text);
            if unwatched > 0 && !self.output.is_json() {
                say(format!("Nothing is watching {unwatched} of these leases from this folder. `{PROGRAM} agent` watches them all."));
            }
            Ok(())
        })
    }
}

fn tiers(Uptime { strong, medium, weak, unrewarded, missed }: Uptime) -> String {
    let all = [
        (strong, "strong"),
        (medium, "medium"),
        (weak, "weak"),
        (unrewarded, "unrewarded"),
        (missed, "missed"),
    ];
    let some =
        all.iter().filter(|(count, _)| *count > 0).map(|(count, tier)| format!("{count} {tier}"));
    Vec::from_iter(some).join(", ")
}

fn dispute(report: &DisputeReport) -> (&'static str, String) {
    match report {
        DisputeReport::Challenge { claim, target, deadline, audit: true, .. } => {
            ("Audit", format!("{target} of claim {claim}, to be answered by block {deadline}"))
        }
        DisputeReport::Challenge { claim, target, by, deadline, .. } => (
            "Challenge",
            format!("{target} of claim {claim}, by {by}, to be answered by block {deadline}"),
        ),
        DisputeReport::Review { epoch, contested_by, verdict, decided, .. } => {
            let notes = [
                Some(format!("epoch {epoch}")),
                contested_by.as_ref().map(|who| format!("contested by {who}")),
                verdict.as_ref().map(|verdict| format!("found {verdict}")),
                decided.then(|| "decided".into()),
            ];
            ("Review", Vec::from_iter(notes.into_iter().flatten()).join(", "))
        }
    }
}

fn describe(report: &LeaseReport) -> String {
    let (ledger, length) =
        (&report.ledger, span(report.intervals.saturating_mul(report.interval_secs)));
    let term = report.start.zip(report.end).map(|(start, end)| format!(", from {start} to {end}"));
    let mut rows = vec![
        ("Lease", report.lease.clone()),
        ("State", state(report)),
        ("Machine", report.size.to_string()),
        ("Speed", report.speed.to_string()),
        ("Term", format!("{length}{}", term.unwrap_or_default())),
        ("Consumer", report.consumer.to_string()),
        ("Provider", report.provider.to_string()),
        ("Workload", tenure_input::printable(report.workload.as_bytes())),
        (
            "Cost",
            format!(
                "{} XUSD: {} held, {} burned, {} refunded",
                report.cost, ledger.held, ledger.burned, ledger.refunded
            ),
        ),
        (
            "Stake",
            format!(
                "{} XUSD held, {} forfeited, {} paid as a bounty",
                ledger.stake, ledger.forfeited, ledger.bounty
            ),
        ),
        ("Minted", format!("{} XE", ledger.minted)),
        ("Paid out", tiers(report.paid)),
    ];
    rows.extend(report.renewal.as_ref().map(|order| {
        let (duration_secs, max_cost, budget) =
            (order.duration_secs, order.max_cost.0, order.budget.0);
        let paused = if order.paused { "; paused until a claim is signed or found up" } else { "" };
        ("Renews", terms::describe(&Renewal { duration_secs, max_cost, budget }) + paused)
    }));
    let mandate = |bonds| format!("the heartbeat key may end it, and risk {bonds} XUSD as bonds");
    rows.extend(report.mandate.map(|bonds| ("Mandate", mandate(bonds))));
    rows.extend(
        report.notice_ends.map(|end| ("Notice", format!("the provider may leave from {end}"))),
    );
    rows.extend(report.claims.iter().map(|claim| {
        (
            "Claim",
            format!(
                "{}: {}; open to dispute until block {}",
                claim.index,
                tiers(claim.uptime),
                claim.closes_at
            ),
        )
    }));
    rows.extend(report.disputes.iter().map(dispute));
    fields(rows.into_iter().filter(|(_, value)| !value.is_empty()))
}

/// A lease as it is now.
pub async fn read(chain: &Chain, id: LeaseId) -> Result<LeaseReport, Failure> {
    let best = chain.best().await?;
    let lease = chain.lease(&id, best).await?.ok_or_else(unknown)?;
    Ok(LeaseReport::read(chain, (id, lease), best).await?)
}

/// Prints what the chain says of it.
pub async fn report(chain: &Chain, id: LeaseId, output: Output) -> Outcome {
    let report = read(chain, id).await?;
    output.print(&report, describe(&report));
    Ok(())
}

/// The same with its provider's word on its services.
#[derive(serde::Serialize)]
pub struct Deployed {
    #[serde(flatten)]
    pub lease: LeaseReport,
    #[serde(flatten)]
    pub services: Services,
}

impl fmt::Display for Deployed {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}\n\n{}", describe(&self.lease), self.services)
    }
}

/// A lease, with what only its renter can know.
#[derive(serde::Serialize)]
struct Shown {
    #[serde(flatten)]
    lease: LeaseReport,
    #[serde(flatten)]
    services: Option<Services>,
    #[serde(skip_serializing_if = "Option::is_none")]
    timeline: Option<Timeline>,
}

impl fmt::Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let services = self.services.as_ref().map(ToString::to_string);
        let more = [services, self.timeline.as_ref().map(timeline::describe)];
        f.write_str(&describe(&self.lease))?;
        more.into_iter().flatten().try_for_each(|part| write!(f, "\n\n{part}"))
    }
}

#[derive(Debug, clap::Args)]
pub struct Show {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    keys: Keys,
}

impl Show {
    pub fn run(&self) -> Outcome {
        self.target.node.with(async |chain| {
            let (id, lease, best) = self.target.read(&chain).await?;
            let timeline = self.keys.home.open().timeline((&id, &lease), chain.time(best).await?);
            let timeline = timeline.inspect_err(|cause| say(format!("Warning: {cause}.")));
            let (timeline, services) =
                (timeline.ok().flatten(), self.keys.services(&chain, id, &lease).await);
            self.target.output.event(Shown { lease: read(&chain, id).await?, services, timeline });
            Ok(())
        })
    }
}
