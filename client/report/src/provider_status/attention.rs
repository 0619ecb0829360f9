//! What a provider's operator should look at, and what to do about it.

use super::{Daemon, Duty, Pace, Presence, ProviderStatus};
use crate::Amount;
use serde::Serialize;
use std::{fmt::Display, net::SocketAddr};
use tenure_attestation::Nanos;
use tenure_client::dial::Endpoint;
use tenure_lease::fees;

/// A working node has done a duty within this many blocks.
const USUAL_BLOCKS: i64 = 20;
/// A node renews its certificate with a seventh of its life left, so by this part it has failed to.
const LAST_PART_OF_LIFE: Nanos = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Level {
    /// Money is being lost, or soon will be.
    Urgent,
    Warning,
    Note,
}

#[derive(Debug, Serialize)]
pub struct Attention {
    pub level: Level,
    pub subject: &'static str,
    pub detail: String,
    pub fix: String,
}

fn point(level: Level, subject: &'static str, detail: impl Display, fix: &str) -> Attention {
    Attention { level, subject, detail: detail.to_string(), fix: fix.into() }
}

/// A warning for a real chain, if this endpoint is plainly not on the internet.
pub fn private_endpoint(url: &str) -> Option<Attention> {
    let place = Endpoint::new(url).ok()?.authority();
    let is_private = |address: SocketAddr| !tenure_address::may_dial(address.ip(), &[]);
    let detail = format!("its endpoint {place} is not public, so sentinels will report it as down");
    (place.starts_with("localhost:") || place.parse().is_ok_and(is_private))
        .then(|| point(Level::Warning, "endpoint", detail, "Give `endpoint` a public address."))
}

/// The first of `count` leases, and how many more there are.
fn named(first: &str, count: usize) -> String {
    let short = first.get(..14).unwrap_or(first);
    match count {
        1 => format!("lease {short}"),
        _ => format!("lease {short} and {} more", count - 1),
    }
}

fn of_daemon(daemon: &Daemon) -> Vec<Attention> {
    let log = "The node's log says more.";
    let mut points =
        Vec::from_iter(daemon.obstacles.iter().map(|it| point(Level::Urgent, "node", it, log)));
    if let Some(first) = daemon.workloads_down.first() {
        let detail = format!("no workload is up for {}", named(first, daemon.workloads_down.len()));
        points.push(point(Level::Urgent, "workloads", detail, "The log has the driver's words."));
    }
    let faults = [
        ("offer", &daemon.unfit, "Mend that, and run `tenure provider reload`."),
        ("endpoint", &daemon.endpoint_fault, "Check `endpoint`, --http-address and --http-port."),
        ("clock", &daemon.clock_fault, "Set the clock by NTP: `sudo timedatectl set-ntp true`."),
        ("file", &daemon.reload_fault, "The old settings hold. Mend the file, and reload again."),
        ("certificate", &daemon.certificate_fault, "The node tries again by itself."),
    ];
    for (subject, fault, fix) in faults {
        points.extend(fault.as_ref().map(|fault| point(Level::Warning, subject, fault, fix)));
    }
    if let Some(by) = daemon.draining {
        let detail = format!("it is draining, and takes nothing that lasts beyond {by}");
        points.push(point(Level::Note, "drain", detail, "`tenure provider resume` ends that."));
    }
    points
}

impl ProviderStatus {
    /// `certificate_life` is how long a new certificate lasts. `is_real` is false on a test chain.
    pub(super) fn review(
        &self,
        pace: Pace,
        certificate_life: Nanos,
        is_real: bool,
    ) -> Vec<Attention> {
        let mut points = match &self.node {
            Presence::Running(daemon) => of_daemon(daemon),
            Presence::Stopped if self.leases.is_empty() => {
                vec![point(Level::Warning, "node", "it is not running", "Start it.")]
            }
            Presence::Stopped => {
                let detail = "it is not running, so nothing is signed, claimed or answered";
                vec![point(Level::Urgent, "node", detail, "Start it.")]
            }
            Presence::Unknown => Vec::new(),
        };
        for (duty, subject, deed) in [
            (Duty::Answer, "challenges", "a challenge is unanswered"),
            (Duty::Claim, "claims", "a claim is late"),
            (Duty::Settle, "claims", "the settlement is late"),
        ] {
            points.extend(self.lateness(duty, (subject, deed), pace));
        }
        points.extend(self.shortage());
        points.extend(self.flag());
        points.extend(self.failed_surprises());
        points.extend(self.unsold(pace.time, certificate_life));
        let endpoint = self.offer.as_ref().filter(|_| is_real).map(|offer| &offer.endpoint);
        points.extend(endpoint.and_then(|url| private_endpoint(url)));
        points.sort_by_key(|point| point.level);
        points
    }

    fn lateness(
        &self,
        duty: Duty,
        (subject, deed): (&'static str, &str),
        pace: Pace,
    ) -> Option<Attention> {
        let is_running_out = |from: Nanos, by: Nanos| pace.time >= from.midpoint(by);
        let late = Vec::from_iter(self.deadlines.iter().filter(|it| {
            let waited = pace.time.saturating_sub(it.from.0);
            it.duty == duty
                && (waited > pace.span(USUAL_BLOCKS) || is_running_out(it.from.0, it.by.0))
        }));
        let first = late.first()?;
        let urgent = duty == Duty::Answer || is_running_out(first.from.0, first.by.0);
        Some(point(
            if urgent { Level::Urgent } else { Level::Warning },
            subject,
            format!("{deed} for {}, with time until {}", named(&first.lease, late.len()), first.by),
            "Stake is at risk. The node must run, with XE and with its evidence: see its log.",
        ))
    }

    /// One failure may be bad luck. After two, one more would lower its prices.
    fn failed_surprises(&self) -> Option<Attention> {
        let failed = self.surprises.as_ref().map(|runs| runs.failed).filter(|count| *count >= 2)?;
        Some(point(
            Level::Warning,
            "surprises",
            format!("{failed} of its last surprise runs were missed or slow, and 3 lower its prices"),
            "The node must run, with XE, a quorum of timekeepers and a core for the run: see its log.",
        ))
    }

    fn flag(&self) -> Option<Attention> {
        self.offer.as_ref().filter(|offer| offer.speed.flagged)?;
        Some(point(
            Level::Warning,
            "speed",
            "sentinels find it slow only when all providers are probed together, so it ranks lower",
            "Give it cores that no other provider uses. The flag then goes within a few rounds.",
        ))
    }

    fn shortage(&self) -> Vec<Attention> {
        let (xe, reserve) = (self.funds.xe, self.funds.reserve);
        let lacking = fees::ample(reserve.0).saturating_sub(xe.0);
        let mut points = Vec::new();
        if lacking > 0 {
            let cannot_claim = xe.0 < reserve.0 && !self.leases.is_empty();
            points.push(point(
                if cannot_claim { Level::Urgent } else { Level::Warning },
                "funds",
                format!("it has {xe} XE, and must keep {reserve} for fees and deposits"),
                &format!("Send it {} XE, or more.", Amount(lacking)),
            ));
        }
        if self.funds.xusd.0 == 0 {
            let detail = "it has no XUSD to stake, so it takes no lease and no renewal";
            points.push(point(Level::Warning, "funds", detail, "Send it XUSD."));
        }
        points
    }

    /// Why nobody can rent from it, now or soon, if its operator has not chosen that.
    fn unsold(&self, now: Nanos, certificate_life: Nanos) -> Vec<Attention> {
        let renew = "The node earns one by itself. `tenure provider benchmark` says why it cannot.";
        let mut points = Vec::new();
        match self.certificate.as_ref().filter(|_| self.certified).map(|it| it.expires_at) {
            None => {
                let detail = "it has no valid certificate, so it gets no lease and no renewal";
                points.push(point(Level::Warning, "certificate", detail, renew));
            }
            Some(end) if end.0.saturating_sub(now) < certificate_life / LAST_PART_OF_LIFE => {
                let detail = format!("its certificate expires at {end}");
                points.push(point(Level::Warning, "certificate", detail, renew));
            }
            Some(_) => {}
        }
        let explained = matches!(&self.node, Presence::Running(daemon)
            if !daemon.open || daemon.draining.is_some() || daemon.unfit.is_some());
        if !explained && !self.offer.as_ref().is_some_and(|offer| offer.open) {
            let fix = "A running node publishes one once it has XE, unless it is told not to.";
            points.push(point(Level::Warning, "offer", "it has no open offer", fix));
        }
        points
    }
}
