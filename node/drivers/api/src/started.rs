//! What `start` says about reaching the workload.

use serde_json::{json, Value};
use tenure_lease::MAX_PORTS;
use tenure_order::{ports::Published, Workload};
use tenure_uptime::access::{Access, Ssh};

const MAX_TEXT_BYTES: usize = 256;

/// The provider signs all of this.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Started {
    /// Absent for a workload that listens nowhere.
    pub access: Option<Access>,
    pub ports: Published,
}

fn text(value: &Value) -> Option<String> {
    Some(value.as_str().filter(|text| text.len() <= MAX_TEXT_BYTES)?.to_owned())
}

impl Started {
    /// Reads a program's output. A driver need print nothing, so whatever is not well formed is
    /// left out.
    pub fn parse(output: &[u8]) -> Self {
        let output: Value = serde_json::from_slice(output).unwrap_or_default();
        let host_key = output["ssh"]["host_key"].as_str().and_then(tenure_ssh::parse_host_key);
        let ssh = text(&output["ssh"]["user"]).zip(host_key);
        let ssh = ssh.map(|(user, host_key)| Ssh { user, host_key });
        let ports = (output["ports"].as_object().into_iter().flatten())
            .filter_map(|(port, address)| port.parse().ok().zip(text(address)));
        Self {
            access: text(&output["address"]).map(|address| Access { address, ssh }),
            ports: ports.take(MAX_PORTS.into()).collect(),
        }
    }

    pub(crate) fn to_json(&self) -> Value {
        let mut output = json!({});
        if let Some(Access { address, ssh }) = &self.access {
            output["address"] = json!(address);
            if let Some(Ssh { user, host_key }) = ssh {
                let host_key = tenure_ssh::show_host_key(host_key);
                output["ssh"] = json!({ "user": user, "host_key": host_key });
            }
        }
        if !self.ports.is_empty() {
            output["ports"] = json!(self.ports);
        }
        output
    }

    /// Says what is missing of the machine or the deployment that was ordered.
    pub fn fulfils(&self, order: &Workload) -> Result<(), String> {
        let has_login = self.access.as_ref().is_some_and(|access| access.ssh.is_some());
        if matches!(order, Workload::Machine(_)) && !has_login {
            Err("this provider makes no machines: its driver gives no SSH login".into())
        } else if let Some(port) = order.ports().iter().find(|it| !self.ports.contains_key(it)) {
            Err(format!("the provider's driver did not publish port {port}"))
        } else if order.has_address() && self.access.is_none() {
            Err("the provider's driver gave no address".into())
        } else {
            Ok(())
        }
    }
}
