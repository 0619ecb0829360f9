//! What each observation means, and its fix.

use serde::Serialize;
use std::{fmt::Display, ops::Range};
use tenure_attestation::{seconds, system_time, Nanos, SECOND};
use tenure_client::Error;
use tenure_consumer::journal::CLOCK_TOLERANCE_SECS;
use tenure_input::PROGRAM;
use tenure_report::{Status, Timekeepers};
use tenure_uptime::STALL_BLOCKS;

const DRIFT_FAILS: Nanos = CLOCK_TOLERANCE_SECS as Nanos * SECOND;
const DRIFT_WARNS: Nanos = SECOND;
/// Any validator may take a block after this many slots, so a longer gap is a halt.
const HALT_SLOTS: u32 = 120;
const RATE_LIMITED: i32 = 9_001;
const NO_SUCH_METHOD: i32 = -32_601;
const USE_NTP: &str = "Set this machine's clock by NTP: `sudo timedatectl set-ntp true`.";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Grade {
    Ok,
    Warn,
    Fail,
}

#[derive(PartialEq, Eq, Serialize)]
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

/// `attested` is the time by the timekeepers. With `own_fault`, the node's keys are the likely cause.
pub fn blocks(status: &Status, syncing: bool, attested: Option<Nanos>, own_fault: bool) -> Check {
    let now = attested.unwrap_or_else(system_time);
    let advice = |others: &str| match own_fault {
        true => "Mend this node's keys first, as the `keys` check says.".into(),
        false => others.to_string(),
    };
    let (best, finalized) = (status.best.number, status.finalized.number);
    let age = status.best.time.map_or(Nanos::MAX, |time| now.saturating_sub(time.0));
    let detail = format!(
        "{} is at block {best}, and final at {finalized}",
        tenure_input::printable(status.chain.as_bytes())
    );
    if syncing {
        Check::warn("node", format!("{detail}, and is still syncing"), "Wait for it.")
    } else if age > seconds(status.slot_millis.saturating_mul(HALT_SLOTS).div_ceil(1_000)) {
        let fix = match status.validators {
            1 => "The chain needs a running --timekeeper and its --validator, which makes blocks without a peer only with --force-authoring.",
            _ => "The node needs a peer, and the chain a running --timekeeper and a --validator.",
        };
        let by = if attested.is_some() { "" } else { ", if this machine's clock is right" };
        Check::fail("node", format!("{detail}, and no block is recent{by}"), advice(fix))
    } else if best.saturating_sub(finalized) > STALL_BLOCKS {
        let fix = "More than two thirds of the validators must vote. If the absent ones will not come back, see \"Recover finality\" in the manual.";
        Check::fail("node", format!("{detail}: finality has stalled"), advice(fix))
    } else {
        Check::ok("node", detail)
    }
}

/// A node that did not give all that was asked.
pub fn unexamined(cause: Error) -> Check {
    let fix = match cause {
        Error::Unreachable(_) => "Start a node (`tenure --dev` will do), or name a running one with --rpc.",
        Error::Refused { .. } => "The node runs, but refuses a method. Name one that allows it with --rpc.",
        _ => "Check that --rpc names a node of a Tenure chain, and that this program is as new as its runtime.",
    };
    Check::fail("node", cause, fix)
}

pub fn peers(count: u64, validators: usize, is_validator: bool) -> Check {
    let fix = "Start the node with --bootnodes or --reserved-nodes, and let its --port, 30333 by default, through the firewall.";
    match (count, validators) {
        (0, 1) if is_validator => {
            Check::ok("peers", "none, which will do for a chain's one validator")
        }
        (0, _) => Check::fail("peers", "none", fix),
        _ => Check::ok("peers", count),
    }
}

/// `answers` fails with the node's code and message.
pub fn reach(answers: Result<usize, (i32, String)>, set: Option<&Timekeepers>) -> Check {
    match (set, answers) {
        (None, _) => Check::fail("timekeepers", "the chain has none", format!("The council must name some: `{PROGRAM} timekeepers propose`.")),
        (Some(set), Ok(count)) => Check::ok("timekeepers", format!("{count} of {} answered, and {} make a quorum", set.keys.len(), set.threshold)),
        (_, Err((RATE_LIMITED | NO_SUCH_METHOD, cause))) => Check::warn("timekeepers", format!("unknown: {cause}"), "The node would not ask them. Try again, or with another node."),
        (_, Err((_, cause))) => Check::fail("timekeepers", cause, "Peer with the timekeepers directly, by --reserved-nodes, and check that they run with --timekeeper."),
    }
}

/// The timekeepers signed `attested` at some moment `during` the request, by this machine's clock.
pub fn clock(during: Range<Nanos>, attested: Option<Nanos>, newest_block: Option<Nanos>) -> Check {
    // A block can show that this clock is behind, but an old one cannot show that it is ahead.
    let Some(theirs) = attested.or(newest_block.filter(|time| *time > during.end)) else {
        return Check::warn(
            "clock",
            "unknown, with no timekeepers to compare it to",
            "See to the `timekeepers` check, and run this again.",
        );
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
