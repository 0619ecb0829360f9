//! The workload of a lease for a virtual machine. It is public.

use crate::{Needs, Port, MACHINE};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use tenure_hash::Hash;
use tenure_input::to_hex;
use tenure_lease::{LeaseId, MAX_PORTS};

/// The parser's own message would repeat the consumer's text in the provider's public reason.
const MALFORMED: &str =
    "the workload must be an order for a machine and no more, as `tenure lease create --ssh-key` makes it";

/// An order as it is written.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    #[serde(skip_serializing_if = "Option::is_none")]
    kind: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    image: Option<String>,
    ssh_key: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ports: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    private: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    resume: Option<String>,
}

/// All that a consumer can choose beside the machine's size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Order {
    /// The name of one of the provider's images. With only one on offer, it can be left out.
    pub image: Option<String>,
    ssh_key: String,
    ports: BTreeSet<Port>,
    /// The hash of what comes through the private channel.
    pub private: Option<Hash>,
    /// The lease whose kept disk is to boot again.
    pub resume: Option<LeaseId>,
    /// Whether it is written with its `kind`. The short form, without one, is all that a driver
    /// with no description can be expected to read, and promises that the disk is deleted.
    pub full_form: bool,
}

impl Order {
    /// An order in the short form.
    pub fn new(image: Option<String>, ssh_key: &str) -> Result<Self, String> {
        let (ssh_key, ports) = (tenure_ssh::clean_public_key(ssh_key)?, BTreeSet::new());
        Ok(Self { image, ssh_key, ports, private: None, resume: None, full_form: false })
    }

    pub fn with_ports(self, ports: impl IntoIterator<Item = Port>) -> Result<Self, String> {
        let ports = BTreeSet::from_iter(ports);
        match ports.len() <= MAX_PORTS.into() {
            true => Ok(Self { ports, ..self }),
            false => Err(format!("a lease has at most {MAX_PORTS} ports, not {}", ports.len())),
        }
    }

    /// Reads a lease's workload.
    pub fn parse(workload: &[u8]) -> Result<Self, String> {
        let written: Written = serde_json::from_slice(workload).map_err(|_| MALFORMED)?;
        let hash = |text: Option<String>| {
            text.map(|text| tenure_input::hex(&text).map_err(|_| MALFORMED)).transpose()
        };
        let ports: Vec<Port> =
            written.ports.iter().map(|port| port.parse()).collect::<Result<_, _>>()?;
        let order = Self::new(written.image, &written.ssh_key)
            .map_err(|cause| format!("ssh_key: {cause}"))?
            .with_ports(ports)?;
        let order = Self {
            private: hash(written.private)?,
            resume: hash(written.resume)?,
            full_form: written.kind.is_some(),
            ..order
        };
        match written.kind.as_deref() {
            Some(MACHINE) => Ok(order),
            None if !order.needs_full_form() => Ok(order),
            _ => Err(MALFORMED.into()),
        }
    }

    fn needs_full_form(&self) -> bool {
        !self.ports.is_empty() || self.private.is_some() || self.resume.is_some()
    }

    /// The key that may log in, as a line of `authorized_keys`.
    pub fn ssh_key(&self) -> &str {
        &self.ssh_key
    }

    /// The guest's ports that are to be published.
    pub fn ports(&self) -> &BTreeSet<Port> {
        &self.ports
    }

    /// What a provider must offer to carry it out.
    pub fn needs(&self) -> Needs {
        Needs {
            kind: Some(MACHINE.into()),
            // A kept disk has its image already, whatever the provider lists today.
            image: self.image.clone().filter(|_| self.resume.is_none()),
            only_image: self.image.is_none() && self.resume.is_none(),
            ports: self.ports.len(),
            user_data: self.private.is_some(),
            resume: self.resume.is_some(),
            ..Needs::default()
        }
    }

    pub fn to_workload(&self) -> Vec<u8> {
        let written = Written {
            kind: (self.full_form || self.needs_full_form()).then(|| MACHINE.into()),
            image: self.image.clone(),
            ssh_key: self.ssh_key.clone(),
            ports: self.ports.iter().map(Port::to_string).collect(),
            private: self.private.map(|hash| to_hex(&hash)),
            resume: self.resume.map(|lease| to_hex(&lease)),
        };
        serde_json::json!(written).to_string().into()
    }
}
