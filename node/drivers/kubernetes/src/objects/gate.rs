//! The driver's own container, which runs before a tenant's in each pod.

use super::mounts::DATA;
use crate::{config::Config, names};
use serde_json::{json, Value};
use std::collections::BTreeSet;
use tenure_manifest::Service;

/// Some plugins leave a new pod open for a while, and a server may have joined with none that works.
const AWAIT_FENCE: &str = r#"while nc -w 1 "$KUBERNETES_SERVICE_HOST" "$KUBERNETES_SERVICE_PORT" </dev/null >/dev/null 2>&1; do sleep 1; done"#;

/// It ends once the pod is fenced in, and gives each empty volume to the service's user, as a
/// database demands. It has the limits of `main`, so it adds nothing to the pod's.
pub(super) fn gate(config: &Config, service: &Service, main: &Value) -> Value {
    let (mut script, mut mounts) = (AWAIT_FENCE.to_owned(), Vec::new());
    if let Some(user) = service.user.filter(|user| user.uid != 0) {
        for claim in BTreeSet::from_iter(service.volumes().map(|volume| names::claim(volume))) {
            // Some storage lets nobody change an owner. The group's rights must do there.
            let data = format!("/{claim}/{DATA}");
            script += &format!(
                "; mkdir -p -m 2775 {data}; ls -A {data} | grep -q . || chown {} {data} || true",
                user.uid
            );
            mounts.push(json!({ "name": claim, "mountPath": format!("/{claim}") }));
        }
    }
    json!({
        "name": "gate",
        "image": config.probe_image,
        "imagePullPolicy": "IfNotPresent",
        "command": ["sh", "-c", script],
        "resources": main["resources"],
        "volumeMounts": mounts,
        "securityContext": { "runAsUser": 0, "capabilities": main["securityContext"]["capabilities"] },
    })
}
