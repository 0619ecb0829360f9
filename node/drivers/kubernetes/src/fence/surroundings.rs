//! Asks for what seldom changes.

use crate::{cluster::Cluster, registry::resolve, seen::size, world::Surroundings};
use k8s_openapi::api::{core::v1::Service, discovery::v1::EndpointSlice, node::v1::RuntimeClass};
use serde::de::DeserializeOwned;
use serde_json::json;
use std::net::SocketAddr;
use tenure_driver::{Failure, Outcome};

const REVIEWS: &str = "/apis/authentication.k8s.io/v1/selfsubjectreviews";
const SERVICES: &str = "/api/v1/namespaces/default/services";
const SLICES: &str = "/apis/discovery.k8s.io/v1/namespaces/default/endpointslices";
const CLASSES: &str = "/apis/node.k8s.io/v1/runtimeclasses";

async fn get<T: DeserializeOwned>(cluster: &Cluster, path: &str, name: &str) -> Outcome<T> {
    let found = cluster.api.get(path, name).await?.and_then(|it| serde_json::from_value(it).ok());
    found.ok_or(Failure(format!("the cluster has no {path}/{name}")))
}

fn sockets(addresses: impl IntoIterator<Item = String>, port: Option<i32>) -> Vec<SocketAddr> {
    let socket = |it: String| Some(SocketAddr::new(it.parse().ok()?, port?.try_into().ok()?));
    addresses.into_iter().filter_map(socket).collect()
}

async fn api_addresses(cluster: &Cluster) -> Outcome<Vec<SocketAddr>> {
    let service = get::<Service>(cluster, SERVICES, "kubernetes").await?.spec.unwrap_or_default();
    let slice: EndpointSlice = get(cluster, SLICES, "kubernetes").await?;
    let port = service.ports.iter().flatten().next().map(|port| port.port);
    let behind = slice.endpoints.into_iter().flat_map(|endpoint| endpoint.addresses);
    let behind = sockets(behind, slice.ports.iter().flatten().find_map(|port| port.port));
    Ok([sockets(service.cluster_ips.unwrap_or_default(), port), behind].concat())
}

pub async fn read(cluster: &Cluster) -> Outcome<Surroundings> {
    let review = json!({ "apiVersion": "authentication.k8s.io/v1", "kind": "SelfSubjectReview" });
    let review = cluster.api.post(REVIEWS, &review).await?.unwrap_or_default();
    let user = review["status"]["userInfo"]["username"].as_str();
    let user = user.ok_or(Failure("the cluster does not say who the provider is".into()))?.into();
    let mut fronts = Vec::new();
    for host in [&cluster.config.host, &cluster.api.host] {
        fronts.extend(resolve(host).await.ok_or(Failure(format!("{host} has no address")))?);
    }
    let class = match &cluster.config.runtime_class {
        Some(name) => get(cluster, CLASSES, name).await?,
        None => RuntimeClass::default(),
    };
    let scheduling = class.scheduling.unwrap_or_default();
    Ok(Surroundings {
        user,
        api: api_addresses(cluster).await?,
        fronts,
        overhead: size(class.overhead.and_then(|it| it.pod_fixed).as_ref()),
        selector: scheduling.node_selector.unwrap_or_default(),
        tolerated: scheduling.tolerations.into_iter().flatten().filter_map(|it| it.key).collect(),
    })
}
