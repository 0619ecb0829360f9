//! How a service is found: by name from inside, and by a port or an ingress from outside.

use super::object::{Kind, Object};
use crate::{config::Ingress, names};
use serde_json::json;
use std::collections::BTreeSet;
use tenure_manifest::{label, Port, Protocol, Publication, Service};

pub(super) fn protocol(port: Port) -> &'static str {
    match port.protocol {
        Protocol::Tcp => "TCP",
        Protocol::Udp => "UDP",
    }
}

/// Its names lead straight to its pods, so every port is reached, whether declared or not.
pub fn host_names(name: &str, service: &Service) -> Vec<Object> {
    let aliases = service.networks.values().flatten().map(|alias| label(alias));
    let body = json!({ "spec": {
        "clusterIP": "None",
        "ipFamilyPolicy": "PreferDualStack",
        "selector": { names::SERVICE: label(name) },
        "publishNotReadyAddresses": true,
    } });
    let hosts = BTreeSet::from_iter(aliases.chain([label(name)]));
    hosts.iter().map(|host| Object::new(Kind::Service, host, body.clone())).collect()
}

/// It is named after the port, so it keeps its node port when an update gives that to another service.
pub(super) fn port_name(namespace: &str, port: Port) -> String {
    names::unique(&format!("port-{port}"), namespace)
}

pub fn node_port(namespace: &str, name: &str, service: &Service, port: Publication) -> Object {
    let Publication { published, target } = port;
    let body = json!({ "spec": {
        "type": "NodePort",
        "ipFamilyPolicy": "PreferDualStack",
        "selector": { names::SERVICE: label(name) },
        // As with Docker, a failing health check closes no port, unless other replicas can step in.
        "publishNotReadyAddresses": service.replicas == 1,
        "ports": [{ "protocol": protocol(published), "port": published.number, "targetPort": target }],
    } });
    Object::new(Kind::Service, &port_name(namespace, published), body)
}

/// The route to a service's first TCP port, and its URL.
pub fn ingress(
    namespace: &str,
    (name, service): (&str, &Service),
    Ingress { class, domain }: &Ingress,
) -> Option<(Object, String)> {
    let mut ports = service.ports.iter().map(|port| port.published);
    let port = ports.find(|port| port.protocol == Protocol::Tcp)?;
    let own = names::unique(name, &format!("{namespace}/{name}"));
    let host = format!("{own}.{domain}");
    let backend = json!({ "name": port_name(namespace, port), "port": { "number": port.number } });
    let path = json!({ "path": "/", "pathType": "Prefix", "backend": { "service": backend } });
    let rule = json!({ "host": host, "http": { "paths": [path] } });
    let body = json!({ "spec": { "ingressClassName": class, "rules": [rule] } });
    Some((Object::new(Kind::Ingress, &own, body), format!("http://{host}")))
}
