//! An object to be sent. It may hold secrets, so it cannot be printed by accident.

use crate::names;
use serde_json::{json, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Deployment,
    Ingress,
    Job,
    Namespace,
    NetworkPolicy,
    PersistentVolumeClaim,
    Pod,
    ResourceQuota,
    RoleBinding,
    Secret,
    Service,
}

impl Kind {
    fn version_and_plural(self) -> (&'static str, &'static str) {
        match self {
            Self::Deployment => ("apps/v1", "deployments"),
            Self::Ingress => ("networking.k8s.io/v1", "ingresses"),
            Self::Job => ("batch/v1", "jobs"),
            Self::Namespace => ("v1", "namespaces"),
            Self::NetworkPolicy => ("networking.k8s.io/v1", "networkpolicies"),
            Self::PersistentVolumeClaim => ("v1", "persistentvolumeclaims"),
            Self::Pod => ("v1", "pods"),
            Self::ResourceQuota => ("v1", "resourcequotas"),
            Self::RoleBinding => ("rbac.authorization.k8s.io/v1", "rolebindings"),
            Self::Secret => ("v1", "secrets"),
            Self::Service => ("v1", "services"),
        }
    }

    /// Where the API has those of a namespace.
    pub fn path(self, namespace: &str) -> String {
        match self.version_and_plural() {
            _ if self == Self::Namespace => "/api/v1/namespaces".into(),
            ("v1", plural) => format!("/api/v1/namespaces/{namespace}/{plural}"),
            (version, plural) => format!("/apis/{version}/namespaces/{namespace}/{plural}"),
        }
    }

    /// Whether one is written over. Any other is named after what it holds, and made once.
    pub fn is_rewritten(self) -> bool {
        use Kind::*;
        matches!(self, Ingress | NetworkPolicy | PersistentVolumeClaim | ResourceQuota | Service)
    }
}

#[derive(Clone)]
pub struct Object {
    pub kind: Kind,
    pub name: String,
    pub body: Value,
}

/// Drops the fields that are `null`, which the API would take for an order to delete.
fn tidy(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            fields.retain(|_, field| !field.is_null());
            fields.values_mut().for_each(tidy);
        }
        Value::Array(items) => items.iter_mut().for_each(tidy),
        _ => {}
    }
}

impl Object {
    pub fn new(kind: Kind, name: &str, mut body: Value) -> Self {
        body["apiVersion"] = kind.version_and_plural().0.into();
        body["kind"] = json!(format!("{kind:?}"));
        body["metadata"]["name"] = name.into();
        tidy(&mut body);
        Self { kind, name: name.into(), body }.labelled(names::MANAGED_BY, names::MANAGER)
    }

    pub fn labelled(mut self, key: &str, value: &str) -> Self {
        self.body["metadata"]["labels"][key] = value.into();
        self
    }
}
