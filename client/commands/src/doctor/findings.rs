//! What each observation means, and its fix.

use serde::Serialize;
use std::{fmt::Display, ops::Range};
use tenure_attestation::{seconds, Nanos, SECOND};
use tenure_consumer::journal::CLOCK_TOLERANCE_SECS;
use tenure_input::PROGRAM;
use tenure_report::{Status, Timekeepers};
use tenure_uptime::STALL_BLOCKS;

const DRIFT_FAILS: Nanos = CLOCK_TOLERANCE_SECS as Nanos * SECOND;
const DRIFT_WARNS: Nanos = SECOND;
/// Any validator may take a block after this many slots, so a longer gap is a halt.
const HALT_SLOTS: u32 = 120;
const USE_NTP: &str = "Set this machine's clock by NTP: `sudo timedatectl set-ntp true`.";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Grade {
    Ok,
    Warn,
    Fail,
}

#[derive(Serialize)]
pub struct Check {
    pub name: &'static str,
    pub status: Grade,
    pub detail: String,
    pub fix: Option<String>,
}

impl Check {
    pub fn ok(name: &'static str, detail: impl Display) -> Self {
        Self { name, status: Grade::Ok, detail: detail.to_string(), fix: None }
    }

    pub fn warn(name: &'static str, detail: impl Display, fix: impl Display) -> Self {
        Self { status: Grade::Warn, fix: Some(fix.to_string()), ..Self::ok(name, detail) }
    }

    pub fn fail(name: &'static str, detail: impl Display, fix: impl Display) -> Self {
        Self { status: Grade::Fail, ..Self::warn(name, detail, fix) }
    }
}

pub fn cpu(aes_kernel: &str, has_sha: bool) -> Check {
    let lacking = match (aes_kernel, has_sha) {
        ("portable", _) => "no AES instructions: this machine cannot keep up with a live clock",
        (_, false) => "no SHA instructions: a provider here would score several times lower",
        _ => return Check::ok("cpu", format!("the {aes_kernel} kernel, and SHA instructions")),
    };
    Check::warn(
        "cpu",
        lacking,
        "Use a newer CPU. In a virtual machine, pass the host's CPU model through.",
    )
}

pub fn blocks(status: &Status, syncing: bool, now: Nanos) -> Check {
    let (best, finalized) = (status.best.number, status.finalized.number);
    let age = status.best.time.map_or(Nanos::MAX, |time| now.saturating_sub(time.0));
    let detail = format!(
        "{} is at block {best}, and final at {finalized}",
        tenure_input::printable(status.chain.as_bytes())
    );
    if syncing {
        Check::warn("node", format!("{detail}, and is still syncing"), "Wait for it.")
    } else if age > seconds(status.slot_millis.saturating_mul(HALT_SLOTS).div_ceil(1_000)) {
        let fix = "The node needs a peer, and the chain a running --timekeeper and a --validator.";
        Check::fail("node", format!("{detail}, and no block is recent"), fix)
    } else if best.saturating_sub(finalized) > STALL_BLOCKS {
        let fix = "More than two thirds of the validators must be online. See \"Run a timekeeper validator\" in the manual.";
        Check::fail("node", format!("{detail}: finality has stalled"), fix)
    } else {
        Check::ok("node", detail)
    }
}

pub fn peers(count: u64, validators: usize) -> Check {
    let fix = "Start the node with --bootnodes or --reserved-nodes, and let TCP port 30333 through the firewall.";
    match (count, validators) {
        (0, 1) => Check::ok("peers", "none, which will do for a chain with one validator"),
        (0, _) => Check::fail("peers", "none", fix),
        _ => Check::ok("peers", count),
    }
}

pub fn reach(answers: Result<usize, String>, set: Option<&Timekeepers>) -> Check {
    match (set, answers) {
        (None, _) => Check::fail("timekeepers", "the chain has none", format!("The council must name some: `{PROGRAM} timekeepers propose`.")),
        (Some(set), Ok(count)) => Check::ok("timekeepers", format!("{count} of {} answered, and {} make a quorum", set.keys.len(), set.threshold)),
        (_, Err(cause)) => Check::fail("timekeepers", cause, "Peer with the timekeepers directly, by --reserved-nodes, and check that they run with --timekeeper."),
    }
}

/// The timekeepers signed `attested` at some moment `during` the request, by this machine's clock.
pub fn clock(during: Range<Nanos>, attested: Option<Nanos>, newest_block: Option<Nanos>) -> Check {
    // A block can show that this clock is behind, but an old one cannot show that it is ahead.
    let Some(theirs) = attested.or(newest_block.filter(|time| *time > during.end)) else {
        return Check::warn("clock", "unknown, with no timekeepers to compare it to", USE_NTP);
    };
    let ahead = theirs.max(during.start).min(during.end).saturating_sub(theirs);
    let way = if ahead < 0 { "behind" } else { "ahead of" };
    let detail = format!("{:.1} s {way} the chain's", ahead.unsigned_abs() as f64 / SECOND as f64);
    match ahead.saturating_abs() {
        DRIFT_FAILS.. => Check::fail("clock", detail, USE_NTP),
        DRIFT_WARNS.. => Check::warn("clock", detail, USE_NTP),
        _ => Check::ok("clock", "within a second of the chain's"),
    }
}
