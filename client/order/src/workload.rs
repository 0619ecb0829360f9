//! What the two kinds of order have in common.

use crate::{Deployment, Needs, Order, Port};
use std::collections::BTreeSet;
use tenure_hash::Hash;
use tenure_lease::{Description, LeaseId};

/// A workload that this program can read. Any other is text for an operator's own driver.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Workload {
    Machine(Order),
    Deployment(Deployment),
}

impl Workload {
    pub fn parse(workload: &[u8]) -> Option<Self> {
        let machine = Order::parse(workload).ok().map(Self::Machine);
        machine.or_else(|| Deployment::parse(workload).map(Self::Deployment))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        match self {
            Self::Machine(order) => order.to_workload(),
            Self::Deployment(order) => order.to_workload(),
        }
    }

    pub fn needs(&self) -> Needs {
        match self {
            Self::Machine(order) => order.needs(),
            Self::Deployment(order) => order.needs(),
        }
    }

    /// Whether a provider says that it runs this kind. One that does not may be too old to read the
    /// order, and have taken it as text for its driver.
    pub fn is_listed_in(&self, description: Option<&Description>) -> bool {
        Needs { kind: self.needs().kind, ..Needs::default() }.check(description).is_ok()
    }

    pub fn ports(&self) -> &BTreeSet<Port> {
        match self {
            Self::Machine(order) => order.ports(),
            Self::Deployment(order) => &order.ports,
        }
    }

    /// Whether its provider must name an address: a machine's login, or a deployment's first TCP port.
    pub fn has_address(&self) -> bool {
        match self {
            Self::Machine(_) => true,
            Self::Deployment(order) => order.tcp_ports().next().is_some(),
        }
    }

    /// The hash of what comes through the private channel.
    pub fn private(&self) -> Option<Hash> {
        match self {
            Self::Machine(order) => order.private,
            Self::Deployment(order) => Some(order.private),
        }
    }

    /// The lease whose kept disk it takes over.
    pub fn resume(&self) -> Option<LeaseId> {
        match self {
            Self::Machine(order) => order.resume,
            Self::Deployment(order) => order.resume,
        }
    }

    /// Whether its disk may outlast its lease. A machine's short form was promised that it does not.
    pub fn may_be_kept(&self) -> bool {
        !matches!(self, Self::Machine(Order { full_form: false, .. }))
    }
}
