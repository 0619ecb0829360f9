//! A lease as a driver sees it.

use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// Every verb's input. A driver ignores the fields that it does not know.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lease {
    /// Its hash, in hex.
    #[serde(default)]
    pub lease: String,
    #[serde(default)]
    pub consumer: String,
    #[serde(default)]
    pub vcpus: u32,
    #[serde(default)]
    pub memory_gib: u32,
    #[serde(default)]
    pub disk_gib: u32,
    /// A stranger's text.
    #[serde(default)]
    pub workload: String,
    /// The same, byte for byte.
    #[serde(default)]
    pub workload_hex: String,
    /// Unix nanoseconds, as text. Absent before the acceptance.
    pub start: Option<String>,
    pub end: Option<String>,
    #[serde(default)]
    pub interval_secs: u64,
    /// The interval that `health` is asked about.
    pub sequence: Option<u32>,
    /// A folder for the driver's own use, which lasts until `stop`.
    pub state_dir: PathBuf,
    /// The lease whose kept disk is in that folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resumes: Option<String>,
    /// The ed25519 key of the lease's watcher, in hex.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub heartbeat_key: Option<String>,
}

impl Lease {
    pub fn set_workload(&mut self, workload: &[u8]) {
        self.workload = String::from_utf8_lossy(workload).into();
        self.workload_hex = tenure_input::to_hex(workload);
    }

    pub fn is_accepted(&self) -> bool {
        self.start.is_some()
    }

    pub fn to_json(&self) -> String {
        self.to_value().to_string()
    }

    /// A folder whose name is not UTF-8 would fail to serialise.
    pub(crate) fn to_value(&self) -> serde_json::Value {
        let state_dir = self.state_dir.to_string_lossy().into_owned().into();
        serde_json::json!(Self { state_dir, ..self.clone() })
    }
}
