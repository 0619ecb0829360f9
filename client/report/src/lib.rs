//! What the chain says, for people and scripts. The command line and the console both show these,
//! so their JSON is the same.

mod account;
mod certificate;
mod lease;
mod lease_details;
mod provider;
mod provider_status;
mod quote;
mod renewing;
mod speed;
mod status;
mod timeline;

pub use account::{AccountReport, BalanceReport, FundsReport};
pub use certificate::{hardware_tier, CertificateReport};
pub use lease::{ClaimReport, DisputeReport, LeaseReport, Uptime};
pub use lease_details::{Evidence, LeaseDetails};
pub use provider::{fitting, DescriptionReport, Market, ProviderReport, Size, Value};
pub use provider_status::{
    private_endpoint, Asking, Attention, Counts, Daemon, Deadline, Duty, Level, Local, Nearby,
    Pace, Presence, ProviderStatus, SurpriseReport, STOPPED,
};
pub use quote::{check_duration, Candidate, Inquiry, Wanted, USUAL_SIZE};
pub use renewing::Renewing;
pub use speed::{LeaseSpeed, SpeedReport};
pub use status::{Status, Timekeepers};
pub use timeline::{Seen, Stretch, Timeline, Trace, Witness, MAX_STRETCHES};

use serde::{Serialize, Serializer};
use std::{
    fmt,
    time::{Duration, UNIX_EPOCH},
};
use tenure_attestation::Nanos;
use tenure_lease::Balance;

/// Millionths of an XUSD or an XE: a decimal string in JSON, and whole units for people.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Amount(pub Balance);

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&tenure_input::show_amount(self.0))
    }
}

/// Unix nanoseconds: a decimal string in JSON, and UTC for people.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Time(pub Nanos);

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let since = Duration::from_nanos(self.0.max(0).unsigned_abs());
        humantime::format_rfc3339_seconds(UNIX_EPOCH + since).fmt(f)
    }
}
