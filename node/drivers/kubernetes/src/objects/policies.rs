//! The network policies. They only ever allow, so what none of them names is refused.

use super::{
    object::{Kind, Object},
    services::protocol,
};
use crate::{config::Config, names};
use ipnet::IpNet;
use serde_json::{json, Value};
use tenure_manifest::{label, Manifest};

const GLOBAL_V6: &str = "2000::/3";
/// Teredo and 6to4, which lead to IPv4 addresses of the caller's choice.
const TUNNELS_V6: [&str; 2] = ["2001::/32", "2002::/16"];

/// The rules for the pods that have these labels.
pub fn policy(name: &str, labels: Value, ingress: Value, egress: Value) -> Object {
    let spec = json!({
        "podSelector": { "matchLabels": labels },
        "policyTypes": ["Ingress", "Egress"],
        "ingress": ingress,
        "egress": egress,
    });
    Object::new(Kind::NetworkPolicy, name, json!({ "spec": spec }))
}

/// Shuts every pod in, but for the cluster's name servers.
pub fn fence(config: &Config) -> Object {
    let pods = json!({
        "namespaceSelector": { "matchLabels": { "kubernetes.io/metadata.name": "kube-system" } },
        "podSelector": { "matchLabels": { "k8s-app": "kube-dns" } },
    });
    let others = config.name_servers.iter().map(|address| IpNet::from(*address).to_string());
    let to = Vec::from_iter(others.map(|it| json!({ "ipBlock": { "cidr": it } })).chain([pods]));
    let ports = json!([{ "protocol": "UDP", "port": 53 }, { "protocol": "TCP", "port": 53 }]);
    policy("fence", Value::Null, json!([]), json!([{ "to": to, "ports": ports }]))
}

/// The way out to the internet, around `own`, which are the cluster's networks.
pub fn egress(config: &Config, own: &[IpNet]) -> Object {
    let reserved = tenure_address::reserved_networks();
    let fixed = reserved.iter().map(String::as_str).chain(TUNNELS_V6).flat_map(str::parse);
    let closed = fixed.chain(own.iter().chain(&config.closed_networks).copied());
    let closed: Vec<IpNet> = IpNet::aggregate(&closed.collect());
    let open = ["0.0.0.0/0", GLOBAL_V6].into_iter().flat_map(str::parse::<IpNet>);
    let open = open.filter(|all| config.egress && !closed.iter().any(|it| it.contains(all)));
    let rules = open.map(|all| {
        let except = closed.iter().filter(|it| all.contains(*it)).map(IpNet::to_string);
        json!({ "to": [{ "ipBlock": { "cidr": all.to_string(), "except": Vec::from_iter(except) } }] })
    });
    policy("egress", json!({ names::EGRESS: "true" }), json!([]), rules.collect())
}

/// Joins the services of each network, and opens the published ports. Another tenant is kept from
/// those by its own fence.
pub fn networks(manifest: &Manifest) -> Vec<Object> {
    let joined = manifest.networks.keys().map(|name| {
        let labels = json!({ names::network(name): "true" });
        let peers = json!([{ "podSelector": { "matchLabels": labels } }]);
        let name = format!("network-{}", names::unique(name, name));
        policy(&name, labels, json!([{ "from": peers }]), json!([{ "to": peers }]))
    });
    let publishers = manifest.services.iter().filter(|(_, service)| !service.ports.is_empty());
    let published = publishers.map(|(name, service)| {
        let ports = service.ports.iter();
        let ports =
            ports.map(|it| json!({ "protocol": protocol(it.published), "port": it.target }));
        let (labels, ports) = (json!({ names::SERVICE: label(name) }), Vec::from_iter(ports));
        policy(&format!("ports-{}", label(name)), labels, json!([{ "ports": ports }]), json!([]))
    });
    joined.chain(published).collect()
}
