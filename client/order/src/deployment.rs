//! The workload of a lease for containers. It is public, so it says nothing of them but their ports.

use crate::{Needs, Port, Protocol, COMPOSE};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use tenure_hash::Hash;
use tenure_input::{hex, to_hex};
use tenure_lease::{LeaseId, MAX_PORTS};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    kind: String,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    ports: BTreeSet<Port>,
    private: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    resume: Option<String>,
}

/// An order for the services of a manifest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deployment {
    pub ports: BTreeSet<Port>,
    /// The hash of the first manifest, which comes through the private channel.
    pub private: Hash,
    /// The lease whose kept volumes it takes over.
    pub resume: Option<LeaseId>,
}

impl Deployment {
    /// Reads a lease's workload, if it is such an order.
    pub fn parse(workload: &[u8]) -> Option<Self> {
        let Written { kind, ports, private, resume } = serde_json::from_slice(workload).ok()?;
        let resume = resume.map(|lease| hex(&lease)).transpose().ok()?;
        let order = Self { ports, private: hex(&private).ok()?, resume };
        (kind == COMPOSE && order.ports.len() <= MAX_PORTS.into()).then_some(order)
    }

    /// The ports that a probe can try. An open UDP port need not answer.
    pub fn tcp_ports(&self) -> impl Iterator<Item = Port> + '_ {
        self.ports.iter().copied().filter(|port| port.protocol == Protocol::Tcp)
    }

    /// What a provider must offer to carry it out.
    pub fn needs(&self) -> Needs {
        Needs {
            kind: Some(COMPOSE.into()),
            ports: self.ports.len(),
            resume: self.resume.is_some(),
            ..Needs::default()
        }
    }

    pub fn to_workload(&self) -> Vec<u8> {
        let written = Written {
            kind: COMPOSE.into(),
            ports: self.ports.clone(),
            private: to_hex(&self.private),
            resume: self.resume.map(|lease| to_hex(&lease)),
        };
        serde_json::json!(written).to_string().into()
    }
}
