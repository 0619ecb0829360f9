//! The speed check's program, which every tenant's container has whatever its image holds.

use super::{
    mounts::Mounts,
    object::{Kind, Object},
};
use crate::names;
use serde_json::json;
use std::sync::LazyLock;
use tenure_manifest::{Content, Service};
use tenure_speed_check::program::{AARCH64, X86_64};

const FOLDER: &str = "/.speed-check";

/// Each program has the name that Kubernetes gives its processor.
pub static SECRET: LazyLock<Object> = LazyLock::new(|| {
    let data = json!({ "amd64": Content(X86_64.into()), "arm64": Content(AARCH64.into()) });
    let name = names::unique("speed-check", &data.to_string());
    Object::new(Kind::Secret, &name, json!({ "immutable": true, "data": data }))
});

/// What runs it on a server with this processor.
pub fn command(processor: &str) -> Vec<String> {
    vec![format!("{FOLDER}/bin/{processor}"), "/dev/shm".into(), format!("{FOLDER}/disk")]
}

/// A service's own mount at that place comes first, and it then cannot be checked.
pub(super) fn add(service: &Service, mounts: &mut Mounts) {
    if service.mounts.keys().any(|target| target.starts_with(FOLDER)) {
        return;
    }
    let (programs, disk) = ("speed-check", "speed-check-disk");
    mounts.volumes.extend([
        json!({ "name": programs, "secret": { "secretName": SECRET.name, "defaultMode": 0o555 } }),
        json!({ "name": disk, "emptyDir": {} }),
    ]);
    mounts.mounts.extend([
        json!({ "name": programs, "mountPath": format!("{FOLDER}/bin"), "readOnly": true }),
        json!({ "name": disk, "mountPath": format!("{FOLDER}/disk") }),
    ]);
}
