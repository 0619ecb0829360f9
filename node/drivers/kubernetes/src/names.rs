//! The names and labels of what the driver makes.

use tenure_driver::{Failure, Lease, Outcome};
use tenure_hash::sha256;
use tenure_input::{hex, to_hex};
use tenure_manifest::label;

/// docker/kubernetes/rights.yaml lets a provider touch only namespaces with this label and prefix.
pub const MANAGED_BY: &str = "app.kubernetes.io/managed-by";
pub const MANAGER: &str = "tenure";
pub const FENCE_NAMESPACE: &str = "tenure-fence";

/// Labels what is not a tenant's own: `lease` or `fence` on a namespace, `trial` or `probe` within.
pub const ROLE: &str = "tenure/role";
pub const SERVICE: &str = "tenure/service";
/// Labels one form of a service, with its pods and secrets.
pub const WORKLOAD: &str = "tenure/workload";
/// Labels what every manifest writes anew, so that what an older one left can be told.
pub const EDITION: &str = "tenure/edition";
/// Labels the pods that may call the internet.
pub const EGRESS: &str = "tenure/egress";
/// Labels pods that share volumes, and so a server.
pub const GROUP: &str = "tenure/group";

pub const PLAN: &str = "tenure/plan";
pub const CONSUMER: &str = "tenure/consumer";
/// The digest of the fence that a namespace has.
pub const FENCED: &str = "tenure/fenced";
/// The Unix time at which a roll-out began to rewrite ports and policies, until it writes its plan.
pub const CHANGING: &str = "tenure/changing";
/// On a workload: how many of its replicas the cluster has shown that it can run.
pub const PROVEN: &str = "tenure/proven";
/// A claim's name in the manifest.
pub const VOLUME: &str = "tenure/volume";

/// A pod's container, which for a tenant follows the driver's gate.
pub const CONTAINER: &str = "main";

/// A claim cannot leave its namespace, so a lease that resumes another moves into that one's. The
/// provider hands the same state folder on, which is named after the first lease.
pub fn namespace(lease: &Lease) -> Outcome<String> {
    let folder = lease.state_dir.file_name().and_then(|name| name.to_str());
    let first = lease.resumes.as_ref().and(folder).unwrap_or(&lease.lease);
    let id = hex::<32>(first).map_err(|_| Failure("that is not a lease's hash".into()))?;
    Ok(format!("{MANAGER}-{}", digits(&id[..20])))
}

fn digits(bytes: &[u8]) -> String {
    to_hex(bytes).trim_start_matches("0x").into()
}

/// Sixteen hex digits.
pub fn digest(text: &str) -> String {
    digits(&sha256(&[text.as_bytes()])[..8])
}

pub fn random() -> String {
    digits(&rand::random::<[u8; 6]>())
}

/// A name that people can read, made unique by `content`. Kubernetes has room to add to it.
pub fn unique(name: &str, content: &str) -> String {
    let mut stem = label(name);
    stem.truncate(28);
    format!("{}-{}", stem.trim_end_matches('-'), digest(content))
}

pub fn claim(volume: &str) -> String {
    unique(volume, volume)
}

/// The label of the pods on a network.
pub fn network(name: &str) -> String {
    format!("network.tenure/{}", unique(name, name))
}
