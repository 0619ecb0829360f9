//! A namespace, the provider's rights in it, its quota and its volumes.

use super::object::{Kind, Object};
use crate::{config::Config, names};
use serde_json::json;
use tenure_manifest::Size;

const RBAC: &str = "rbac.authorization.k8s.io";
/// As in docker/kubernetes/rights.yaml.
const ROLE: &str = "tenure-lease";

/// Without a consumer it is the driver's own.
pub fn namespace(name: &str, consumer: Option<&str>) -> Object {
    let body = json!({ "metadata": { "annotations": { names::CONSUMER: consumer } } });
    Object::new(Kind::Namespace, name, body)
        .labelled(names::ROLE, consumer.map_or("fence", |_| "lease"))
        .labelled("pod-security.kubernetes.io/enforce", "baseline")
}

pub fn binding(user: &str) -> Object {
    let body = json!({
        "roleRef": { "apiGroup": RBAC, "kind": "ClusterRole", "name": ROLE },
        "subjects": [{ "apiGroup": RBAC, "kind": "User", "name": user }],
    });
    Object::new(Kind::RoleBinding, ROLE, body)
}

/// `pods` is what the pods may take, with their scratch disks.
pub fn quota(pods: Size, volumes_mib: u64, ports: usize) -> Object {
    let mut hard = json!({
        "requests.storage": format!("{volumes_mib}Mi"),
        "services.nodeports": ports.to_string(),
        "services.loadbalancers": "0",
    });
    for side in ["requests", "limits"] {
        hard[format!("{side}.cpu")] = format!("{}m", pods.cpu_millis).into();
        hard[format!("{side}.memory")] = format!("{}Mi", pods.memory_mib).into();
        hard[format!("{side}.ephemeral-storage")] = format!("{}Mi", pods.disk_mib).into();
    }
    Object::new(Kind::ResourceQuota, "lease", json!({ "spec": { "hard": hard } }))
}

/// The class of a claim cannot change, so only a new one is given the configured class.
pub fn claim(volume: &str, size_mib: u64, class: Option<&str>, config: &Config) -> Object {
    let body = json!({
        "metadata": { "annotations": { names::VOLUME: volume } },
        "spec": {
            "accessModes": ["ReadWriteOnce"],
            "storageClassName": class.or(config.storage_class.as_deref()),
            "resources": { "requests": { "storage": format!("{size_mib}Mi") } },
        },
    });
    Object::new(Kind::PersistentVolumeClaim, &names::claim(volume), body)
}
