//! What the agent prints.

use crate::notice::{short, Notice};
use serde::Serialize;
use std::{fmt, net::SocketAddr};
use tenure_consumer::Event;
use tenure_speed_check::{Report, Verdict};

/// With `--json` each is one line.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Line {
    Ready {
        leases: usize,
        listen: Option<SocketAddr>,
    },
    Watching {
        lease: String,
    },
    Warning {
        message: String,
    },
    #[serde(untagged)]
    Lease {
        lease: String,
        #[serde(flatten)]
        event: Event,
    },
    #[serde(untagged)]
    Notice(Notice),
}

impl Line {
    /// Whether a healthy lease has it all the time, or a notice says it better.
    pub fn is_routine(&self) -> bool {
        use Event::*;
        matches!(
            self,
            Self::Lease {
                event: Started { .. }
                    | Countersigned { .. }
                    | Confirmed { .. }
                    | SpeedChecked(Report { verdict: Verdict::Passed, .. })
                    | TooSlow { .. }
                    | SpeedRecovered
                    | Epoch { .. }
                    | EpochConfirmed { .. }
                    | ClaimCountersigned { .. }
                    | EndingSoon { .. }
                    | Closed { .. },
                ..
            }
        )
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Ready { leases, listen } => {
                write!(f, "The agent is ready, and watches {leases} of your leases.")?;
                listen.map_or(Ok(()), |at| write!(f, " Its metrics are at http://{at}/metrics."))
            }
            Self::Watching { lease } => write!(f, "Watching lease {}.", short(lease)),
            Self::Warning { message } => write!(f, "Warning: {message}"),
            Self::Lease { lease, event } => write!(f, "Lease {}: {event}", short(lease)),
            Self::Notice(notice) => f.write_str(&notice.text),
        }
    }
}
