//! How a deployment is doing, as its provider says.

use codec::{Decode, Encode};
use serde::Serialize;
use std::fmt;
use tenure_input::printable;

/// The longest [`ServiceStatus::reason`].
pub const MAX_REASON_BYTES: usize = 256;

/// One entry for each service, in order of name. It holds nothing of a manifest's secrets.
#[derive(Clone, Debug, Default, PartialEq, Eq, Encode, Decode, Serialize)]
pub struct Status {
    pub services: Vec<ServiceStatus>,
}

#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, Serialize)]
pub struct ServiceStatus {
    pub name: String,
    /// That of the replica that is worst off.
    pub state: State,
    pub replicas: u32,
    /// How many are running or completed, in the newest manifest's form.
    pub ready: u32,
    pub restarts: u32,
    /// Why it is not running, or else empty.
    pub reason: String,
    /// Its ports among those of the order.
    pub ports: Vec<crate::Port>,
    /// Where the provider's ingress serves it, if it does.
    pub url: Option<String>,
}

/// The provider wrote it, so it is made safe to print.
impl fmt::Display for ServiceStatus {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let state = format!("{:?}", self.state).to_lowercase();
        write!(f, "service `{}` is {state}", printable(self.name.as_bytes()))?;
        if !self.reason.is_empty() {
            write!(f, ": {}", printable(self.reason.as_bytes()))?;
        }
        Ok(())
    }
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    /// It has ended with 0, and is not to restart.
    Completed,
    /// And its health check passes, if it has one.
    Running,
    /// For another service, by `depends_on`.
    Waiting,
    /// It is being placed, pulled or replaced, or its health check has yet to pass.
    Starting,
    /// Its health check fails.
    Unhealthy,
    /// It has ended and will be restarted, or it cannot be started and will be tried again.
    Restarting,
    /// It has failed, and is not to restart.
    Failed,
    /// The cluster has no server for it. This alone is the provider's fault.
    Lost,
}

impl State {
    /// Whether it does what was asked of it.
    pub fn is_well(self) -> bool {
        self <= Self::Running
    }
}

impl Status {
    /// The first service that is not well.
    pub fn first_unwell(&self) -> Option<&ServiceStatus> {
        self.services.iter().find(|service| !service.state.is_well())
    }
}
