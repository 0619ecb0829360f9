//! The workload description of a virtual machine.

use serde::{Deserialize, Serialize};

/// The parser's own message would repeat the consumer's text in the provider's public reason.
const MALFORMED: &str = r#"the workload must be {"image": NAME, "ssh_key": KEY} and no more, as `tenure lease create --ssh-key` makes it"#;

/// All that a consumer can choose beside the machine's size.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Order {
    /// The name of one of the provider's images. With only one on offer, it can be left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub image: Option<String>,
    ssh_key: String,
}

impl Order {
    pub fn new(image: Option<String>, ssh_key: &str) -> Result<Self, String> {
        Ok(Self { image, ssh_key: crate::keys::clean(ssh_key)? })
    }

    /// Reads a lease's workload.
    pub fn parse(workload: &[u8]) -> Result<Self, String> {
        let Self { image, ssh_key } = serde_json::from_slice(workload).map_err(|_| MALFORMED)?;
        Self::new(image, &ssh_key).map_err(|cause| format!("ssh_key: {cause}"))
    }

    /// The key that may log in, as a line of `authorized_keys`.
    pub fn ssh_key(&self) -> &str {
        &self.ssh_key
    }

    pub fn to_workload(&self) -> Vec<u8> {
        serde_json::json!(self).to_string().into()
    }
}
