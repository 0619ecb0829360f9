//! The consumer daemon, `tenure lease watch`.
//!
//! It needs an RPC URL and the lease's heartbeat key, and opens no port. It probes the workload once
//! an interval, and its [`journal`] decides what that lets it sign.

mod contests;
pub mod deployment;
mod guard;
pub mod journal;
mod probe;
mod sender;
mod watch;

pub use watch::Watch;

use serde::Serialize;
use std::fmt;
use tenure_input::PROGRAM;

/// What to do about intervals that passed while the consumer was away.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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
#[derive(Clone, Copy, Debug, Default)]
pub struct Policy {
    pub review: Review,
    /// Whether to contest weak intervals in which the probe failed.
    pub contest_failures: bool,
    /// How long the probe may fail before the lease is ended. That needs the consumer's mandate.
    pub give_up_secs: Option<u32>,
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
}

/// Something that the user may want to know. With `--json` each is one line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event {
    Started { intervals: u32 },
    Countersigned { sequence: u32 },
    Confirmed { sequence: u32 },
    ProbeFailed { sequence: u32, cause: String },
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
