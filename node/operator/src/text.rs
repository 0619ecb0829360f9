//! The answers, for people.

use tenure_cli::output::{fields, listing, table};
use tenure_input::printable;
use tenure_report::{CertificateReport, Counts, Presence, ProviderStatus, Time};

/// A list shows this many rows. `--json` has all.
const MOST_ROWS: usize = 10;

fn word(variant: impl std::fmt::Debug) -> String {
    format!("{variant:?}").to_lowercase()
}

fn short(lease: &str) -> String {
    lease.chars().take(14).collect()
}

fn first_rows<const N: usize>(headings: [&str; N], mut rows: Vec<[String; N]>) -> Option<String> {
    let more = rows.len().saturating_sub(MOST_ROWS);
    let rest =
        if more > 0 { format!("\nand {more} more, which --json lists") } else { String::new() };
    rows.truncate(MOST_ROWS);
    (!rows.is_empty()).then(|| listing(headings, rows, "") + &rest)
}

fn counted(Counts { requested, running, ended }: &Counts) -> String {
    format!("{running} running, {requested} requested, {ended} ended and not yet closed")
}

fn score(certificate: &CertificateReport) -> String {
    format!("score {:.4}, until {}", certificate.score, certificate.expires_at)
}

fn attention(status: &ProviderStatus) -> String {
    if status.attention.is_empty() {
        return "Nothing needs attention.".into();
    }
    table(status.attention.iter().flat_map(|point| {
        let fix = [String::new(), String::new(), point.fix.clone()];
        [[word(point.level), point.subject.into(), point.detail.clone()], fix]
    }))
}

fn summary(status: &ProviderStatus) -> String {
    let (funds, earned) = (&status.funds, &status.earnings);
    let node = match &status.node {
        Presence::Running(daemon) if daemon.kept_disks > 0 => {
            format!("running, and keeping {} disks", daemon.kept_disks)
        }
        Presence::Running(_) => "running".into(),
        Presence::Stopped => "stopped".into(),
        Presence::Unknown => "not on this machine, so this is only what the chain knows".into(),
    };
    let time = status.block.time.map_or(String::new(), |time| format!(", at {time}"));
    let mut rows = vec![
        ("Provider", status.provider.to_string()),
        ("Node", node),
        ("Block", format!("{}{time}", status.block.number)),
    ];
    match &status.offer {
        None => rows.push(("Offer", "none".into())),
        Some(offer) => {
            let state = if offer.open { "open" } else { "withdrawn" };
            let (endpoint, record) = (printable(offer.endpoint.as_bytes()), &offer.record);
            let (served, missed, slashed) = (record.served, record.missed, record.slashed);
            rows.extend([
                ("Offer", format!("{state}, with multiplier {}, at {endpoint}", offer.multiplier)),
                ("Free", format!("{}, of {}", offer.free, offer.capacity)),
                ("Record", format!("{served} served, {missed} with a forfeit, {slashed} slashed")),
            ]);
        }
    }
    rows.push(("Certificate", status.certificate.as_ref().map_or("none".into(), score)));
    rows.extend(status.surprises.as_ref().map(|runs| ("Surprise runs", runs.to_string())));
    rows.extend([
        ("XE", format!("{} free, of which {} is the reserve", funds.xe, funds.reserve)),
        ("XUSD", format!("{} free, {} staked, {} bonded", funds.xusd, funds.staked, funds.bond)),
        ("Earned", format!("XE that can be redeemed for {} XUSD", earned.credit)),
        ("Open leases", counted(&status.counts)),
        (
            "From those",
            format!("{} XE so far, and claims on {} XUSD", earned.minted, earned.claimed),
        ),
    ]);
    rows.extend(status.last_lease_ends.map(|end| ("The last ends", end.to_string())));
    fields(rows)
}

pub fn status(status: &ProviderStatus) -> String {
    let leases = status.leases.iter().map(|lease| {
        [
            short(&lease.lease),
            lease.status.clone(),
            lease.size.to_string(),
            lease.end.map_or(String::new(), |end| end.to_string()),
            format!("{} of {}", lease.claimed, lease.intervals),
            lease.ledger.stake.to_string(),
        ]
    });
    let deadlines = status.deadlines.iter().map(|deadline| {
        let [from, by] = [deadline.from, deadline.by].map(|time| time.to_string());
        [word(deadline.duty), short(&deadline.lease), from, by]
    });
    let parts = [
        Some(attention(status)),
        Some(summary(status)),
        first_rows(["LEASE", "STATE", "SIZE", "ENDS", "CLAIMED", "STAKE"], leases.collect()),
        first_rows(["DUTY", "LEASE", "FROM", "BY ABOUT"], deadlines.collect()),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join("\n\n")
}

pub fn drained(status: &ProviderStatus, draining: Option<Time>) -> String {
    let is_open = status.offer.as_ref().is_some_and(|offer| offer.open);
    let Some(by) = draining else {
        return match is_open {
            true => "Not draining. The offer is open.".into(),
            false => {
                "Not draining, but there is no open offer: see `tenure provider status`.".into()
            }
        };
    };
    let taken = match is_open {
        true => format!("No new lease or renewal will last beyond {by}."),
        false => "It takes no new lease and no renewal.".into(),
    };
    let left = match (status.last_lease_ends, status.counts.ended) {
        (Some(end), _) => format!("The last lease ends at {end}."),
        (None, 0) => "No lease is running, and none can be challenged.".into(),
        (None, _) => "No lease is running, but some can still be challenged.".into(),
    };
    format!("Draining. {taken}\n{left}\nOpen leases: {}.", counted(&status.counts))
}

pub fn reloaded(changed: &[String]) -> String {
    match changed {
        [] => "Reloaded. The file is as it was.".into(),
        _ => format!("Reloaded, with changes to {}.", changed.join(", ")),
    }
}

pub fn certified(old: Option<&CertificateReport>, new: &CertificateReport) -> String {
    let rows = [("New certificate", score(new))].into_iter();
    fields(rows.chain(old.map(|old| ("It replaces", score(old)))))
}

pub fn backed_up(rows: u64, with_key: bool) -> String {
    let key = match with_key {
        true => "It has the provider's key: keep it as safe as that.",
        false => "It does not have the provider's key, which a restored node needs too.",
    };
    format!("It has {rows} rows of evidence.\n{key}")
}
