//! What should run in a namespace. It is written on the namespace, and holds no secret.

use crate::names;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use tenure_driver::Lease;
use tenure_manifest::{Condition, Manifest, Port, Size};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Plan {
    pub lease: String,
    /// Tells the manifest that it was made from.
    pub edition: String,
    pub services: BTreeMap<String, Planned>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Planned {
    /// The name of its Deployment or Job.
    pub workload: String,
    pub replicas: u32,
    /// Thousandths of a processor, MiB of memory and MiB of scratch disk, for each replica.
    pub size: [u32; 3],
    pub depends_on: BTreeMap<String, Condition>,
    /// How long its health check may take to pass.
    pub patience_secs: u64,
    /// The node port of each that it publishes.
    pub ports: BTreeMap<Port, u16>,
    pub url: Option<String>,
}

pub fn edition(lease: &Lease, manifest: &Manifest) -> String {
    names::digest(&(manifest.to_json() + &lease.lease))
}

impl Planned {
    pub fn size_of_one(&self) -> Size {
        let [cpu_millis, memory_mib, disk_mib] = self.size.map(u64::from);
        Size { cpu_millis, memory_mib, disk_mib }
    }
}

impl Plan {
    pub fn has(&self, workload: &str) -> bool {
        self.services.values().any(|service| service.workload == workload)
    }
}
