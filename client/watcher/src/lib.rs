//! The watcher of one lease, which `tenure lease watch` runs once and the agent many times.
//!
//! It needs an RPC URL and the lease's heartbeat key, and opens no port. It probes the workload once
//! an interval, and its [`journal`] decides what that lets it sign.

pub mod clock;
mod contests;
pub mod deployment;
mod exchange;
mod guard;
pub mod journal;
mod probe;
mod scene;
mod sender;
mod sight;
pub mod speed;
mod station;
mod watch;

pub use sight::Sight;
pub use station::{Heads, Station};
pub use watch::{Audience, Feed, Watch};

use serde::{Deserialize, Serialize};
use std::fmt;
use tenure_attestation::{seconds, Nanos};
use tenure_input::PROGRAM;
use tenure_lease::Lease;
use tenure_speed_check::{Mode, Report};

/// What to do about intervals that passed while the consumer was away.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Review {
    /// Confirm them, if the probe passes now.
    #[default]
    Confirm,
    /// Contest their epochs.
    Contest,
    /// Leave them weak.
    Ignore,
}

/// What the consumer objects to. A contest needs XE and a bond in the heartbeat key's account.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Policy {
    pub review: Review,
    /// Whether to contest weak intervals in which the probe failed.
    pub contest_failures: bool,
    /// How long the probe may fail before the lease is ended. That needs the consumer's mandate.
    pub give_up_secs: Option<u32>,
    #[serde(default, skip_serializing_if = "Mode::is_usual")]
    pub speed_check: Mode,
    /// The mean time from one speed check to the next.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub speed_check_secs: Option<u32>,
}

impl Policy {
    fn contests(&self) -> bool {
        self.contest_failures || self.review == Review::Contest
    }
}

/// How long a lease has left, once that is a quarter of it and at most a day.
pub fn near_end(lease: &Lease, now: Nanos) -> Option<Nanos> {
    let notice = ((lease.end() - lease.start) / 4).min(seconds(86_400));
    Some(lease.end() - now).filter(|left| (0..=notice).contains(left))
}

/// Why watching stopped, or one round of it failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Chain(#[from] tenure_client::Error),
    #[error(transparent)]
    Evidence(#[from] tenure_evidence::Error),
    #[error(transparent)]
    Dial(#[from] tenure_client::dial::DialError),
    /// The provider sent a heartbeat that fails its checks.
    #[error("heartbeat {0}: {1}")]
    FalseHeartbeat(u32, String),
    #[error("the chain has no such lease")]
    UnknownLease,
    #[error("this key is not the lease's heartbeat key, which is {0}")]
    WrongKey(String),
    #[error("probing a virtual machine needs ssh, or else --probe: {0}")]
    NoSsh(String),
    #[error("a write of evidence did not end: {0}")]
    Interrupted(#[from] tokio::task::JoinError),
}

/// How the lease is doing, for a program that keeps count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pulse {
    /// An interval's probe, with the cause of a failure.
    Probed(Result<(), String>),
    /// An interval is over, in which the provider showed a new heartbeat or did not.
    Interval {
        served: bool,
    },
    /// The probe has passed, but the speed checks keep its interval from being signed.
    Withheld,
    FalseHeartbeat,
    Transaction {
        done: bool,
    },
}

/// Something that the user may want to know. With `--json` each is one line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event {
    Started { intervals: u32 },
    Countersigned { sequence: u32 },
    Confirmed { sequence: u32 },
    ProbeFailed { sequence: u32, cause: String },
    SpeedChecked(Report),
    TooSlow { cause: String },
    SpeedRecovered,
    Epoch { epoch: u32 },
    EpochConfirmed { epoch: u32 },
    Contested { epoch: u32 },
    ClaimCountersigned { index: u32 },
    FalseClaim { index: u32, forged: u32 },
    Challenged { index: u32, sequence: u32 },
    Stayed,
    GaveUp,
    Equivocation { sequence: u32 },
    EndingSoon { seconds_left: i64 },
    Warning { message: String },
    Closed { reason: String, burned: String, refunded: String, minted: String },
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let show = |micro: &str| tenure_input::show_amount(micro.parse().unwrap_or_default());
        match self {
            Self::Started { intervals } => {
                write!(f, "The lease is accepted, for {intervals} intervals.")
            }
            Self::Countersigned { sequence } => write!(f, "Countersigned heartbeat {sequence}."),
            Self::Confirmed { sequence } => write!(f, "Confirmed heartbeat {sequence}."),
            Self::ProbeFailed { sequence, cause } => {
                write!(f, "The probe failed in interval {sequence}: {cause}")
            }
            Self::SpeedChecked(report) => report.fmt(f),
            Self::TooSlow { cause } => write!(
                f,
                "Three of the last five speed checks have failed, so nothing is signed until three of five pass. You still pay, unless you run `{PROGRAM} lease end`. The last one: {cause}"
            ),
            Self::SpeedRecovered => write!(f, "The speed checks pass again, so signing goes on."),
            Self::Epoch { epoch } => write!(f, "Epoch {epoch} is over."),
            Self::EpochConfirmed { epoch } => write!(f, "Confirmed epoch {epoch}."),
            Self::Contested { epoch } => write!(f, "Contested epoch {epoch}."),
            Self::ClaimCountersigned { index } => write!(f, "Countersigned claim {index}."),
            Self::FalseClaim { index, forged } => {
                write!(f, "Claim {index} counts {forged} signatures that this watcher never made.")
            }
            Self::Challenged { index, sequence } => {
                write!(f, "Challenged interval {sequence} of claim {index}.")
            }
            Self::Stayed => write!(f, "Cancelled the provider's notice."),
            Self::GaveUp => write!(f, "Ended the lease, since the probe has failed for too long."),
            Self::Equivocation { sequence } => {
                write!(f, "The provider signed two heartbeats for interval {sequence}.")
            }
            Self::EndingSoon { seconds_left } => {
                write!(
                    f,
                    "The lease ends in {seconds_left} s. To keep it, run `{PROGRAM} lease renew`."
                )
            }
            Self::Warning { message } => write!(f, "Warning: {message}"),
            Self::Closed { reason, burned, refunded, minted } => write!(
                f,
                "The lease closed ({reason}): {} XUSD burned, {} XUSD refunded, {} XE minted.",
                show(burned),
                show(refunded),
                show(minted),
            ),
        }
    }
}
