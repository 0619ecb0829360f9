//! A node of the cluster.

use super::quantity::{number, size};
use ipnet::IpNet;
use k8s_openapi::api::core::v1::Node;
use std::{
    collections::BTreeMap,
    net::{IpAddr, SocketAddr},
};
use tenure_manifest::Size;

#[derive(Clone, Debug, Default)]
pub struct Server {
    /// None once Kubernetes has stopped hearing from it.
    pub ready: Option<bool>,
    pub cordoned: bool,
    /// The keys of the taints that keep pods off.
    pub taints: Vec<String>,
    pub labels: BTreeMap<String, String>,
    pub size: Size,
    pub most_pods: u64,
    pub kubelet: Option<SocketAddr>,
    /// Its own addresses, and its pods'.
    pub networks: Vec<IpNet>,
}

impl From<Node> for Server {
    fn from(node: Node) -> Self {
        let (spec, status) = (node.spec.unwrap_or_default(), node.status.unwrap_or_default());
        let ready = status.conditions.iter().flatten().find(|it| it.type_ == "Ready");
        let mut addresses = status.addresses.unwrap_or_default();
        addresses.sort_by_key(|address| address.type_ != "InternalIP");
        let addresses: Vec<IpAddr> =
            addresses.iter().filter_map(|it| it.address.parse().ok()).collect();
        let port =
            status.daemon_endpoints.and_then(|all| all.kubelet_endpoint?.port.try_into().ok());
        let pods = spec.pod_cidrs.iter().flatten().filter_map(|network| network.parse().ok());
        let taints = spec.taints.into_iter().flatten().filter(|it| it.effect != "PreferNoSchedule");
        let most_pods = status.allocatable.as_ref().and_then(|all| all.get("pods"));
        Self {
            ready: ready.filter(|it| it.status != "Unknown").map(|it| it.status == "True"),
            cordoned: spec.unschedulable == Some(true),
            taints: taints.map(|taint| taint.key).collect(),
            labels: node.metadata.labels.unwrap_or_default(),
            size: size(status.allocatable.as_ref()),
            most_pods: most_pods.map_or(0, |pods| number(pods) as u64),
            kubelet: addresses
                .first()
                .copied()
                .zip(port)
                .map(|(ip, port)| SocketAddr::new(ip, port)),
            networks: addresses.into_iter().map(IpNet::from).chain(pods).collect(),
        }
    }
}
