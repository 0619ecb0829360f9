//! What the renter is told.

use serde::Serialize;
use std::fmt;
use tenure_attestation::Nanos;
use tenure_client::AccountId;
use tenure_consumer::Event;
use tenure_input::{to_hex, PROGRAM};
use tenure_lease::LeaseId;
use tenure_report::{Amount, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Fault {
    Silent,
    Missed,
    Vanished,
    Unanswered,
    ChallengeLost,
    Equivocation,
    FalseClaim,
    FalseHeartbeat,
}

impl Fault {
    fn deed(self) -> &'static str {
        match self {
            Self::Silent => "shows no heartbeats. Intervals that it does not serve are refunded",
            Self::Missed => "has missed intervals, which are refunded",
            Self::Vanished => "has vanished, and the chain has ended the lease",
            Self::Unanswered => "never answered the request",
            Self::ChallengeLost => "has lost a challenge, and the chain has ended the lease",
            Self::Equivocation => "has signed two heartbeats for one interval",
            Self::FalseClaim => "has claimed signatures that were never made",
            Self::FalseHeartbeat => "has sent a heartbeat that fails its checks",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Kind {
    ProbeFailing {
        cause: String,
    },
    ProbeRecovered,
    TooSlow {
        cause: String,
    },
    SpeedRecovered,
    SpeedUnchecked {
        cause: String,
    },
    LeaseEnding {
        seconds_left: i64,
    },
    BudgetEnding {
        budget: Amount,
        spent: Amount,
    },
    LowFunds {
        currency: &'static str,
        free: Amount,
        needed: Amount,
    },
    Refund {
        amount: Amount,
        total: Amount,
    },
    ProviderFault {
        fault: Fault,
    },
    ProviderRecovered,
    LeaseClosed {
        reason: String,
        burned: Amount,
        refunded: Amount,
    },
    /// It closed, and left the chain's state, while the agent was away.
    LeaseGone,
    Unwatched {
        cause: String,
    },
    ChainLost,
    ChainRecovered,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::ProbeFailing { cause } => write!(f, "The probe is failing: {cause}"),
            Self::ProbeRecovered => write!(f, "The probe passes again."),
            Self::TooSlow { cause } => Event::TooSlow { cause: cause.clone() }.fmt(f),
            Self::SpeedRecovered => Event::SpeedRecovered.fmt(f),
            Self::SpeedUnchecked { cause } => write!(
                f,
                "Its speed cannot be checked: {cause}. Unless you have barred the check yourself, doubt the provider, and see `--speed-check require`."
            ),
            Self::LeaseEnding { seconds_left } => {
                let left = match seconds_left {
                    ..120 => format!("{seconds_left} s"),
                    120..7_200 => format!("{} minutes", seconds_left / 60),
                    _ => format!("{} hours", seconds_left / 3_600),
                };
                write!(f, "It ends in {left}, and nothing is renewing it. See `{PROGRAM} lease show`.")
            }
            Self::BudgetEnding { budget, spent } => write!(
                f,
                "It has cost {spent} XUSD, and its budget of {budget} cannot pay another term. Raise it with `{PROGRAM} lease renew --budget`."
            ),
            Self::LowFunds { currency, free, needed } => {
                write!(f, "It has {free} {currency} free, and should have {needed}.")
            }
            Self::Refund { amount, total } => {
                write!(f, "{amount} XUSD were refunded, which makes {total} in all.")
            }
            Self::ProviderFault { fault } => write!(f, "The provider {}.", fault.deed()),
            Self::ProviderRecovered => write!(f, "The provider shows heartbeats again."),
            Self::LeaseClosed { reason, burned, refunded } => {
                write!(f, "It closed ({reason}): {burned} XUSD paid, {refunded} XUSD refunded.")
            }
            Self::LeaseGone => write!(
                f,
                "It closed while the agent was away, and the chain no longer keeps it. `{PROGRAM} statement` shows what was refunded."
            ),
            Self::Unwatched { cause } => write!(f, "The agent cannot watch it: {cause}"),
            Self::ChainLost => {
                write!(f, "The agent sees no new blocks, so it cannot countersign for long.")
            }
            Self::ChainRecovered => write!(f, "The agent sees new blocks again."),
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Notice {
    /// The same in every attempt to deliver it.
    pub id: String,
    #[serde(flatten)]
    pub kind: Kind,
    pub time: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub account: Option<AccountId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lease: Option<String>,
    /// Chat services show a field of this name.
    pub text: String,
}

/// Enough of a lease's hash to name it in a command.
pub(crate) fn short(lease: &str) -> &str {
    lease.get(..14).unwrap_or(lease)
}

impl Notice {
    pub fn new(
        kind: Kind,
        account: Option<&AccountId>,
        lease: Option<&LeaseId>,
        now: Nanos,
    ) -> Self {
        let lease = lease.map(|id| to_hex(id));
        let text = match (&lease, account) {
            (Some(lease), _) => format!("Lease {}: {kind}", short(lease)),
            (None, Some(account)) => format!("Account {account}: {kind}"),
            (None, None) => kind.to_string(),
        };
        let id = format!("{:032x}", rand::random::<u128>());
        Self { id, kind, time: Time(now).to_string(), account: account.cloned(), lease, text }
    }
}
