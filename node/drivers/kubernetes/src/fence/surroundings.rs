//! Asks for what seldom changes.

use crate::{cluster::Cluster, registry::resolve, seen::size, world::Surroundings};
use k8s_openapi::api::{core::v1::Service, discovery::v1::EndpointSlice, node::v1::RuntimeClass};
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::net::SocketAddr;
use tenure_driver::{Failure, Outcome};

const STORAGE: &str = "/apis/storage.k8s.io/v1/storageclasses";
const IS_DEFAULT: &str = "storageclass.kubernetes.io/is-default-class";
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

async fn retains(cluster: &Cluster) -> Outcome<bool> {
    let named = cluster.config.storage_class.as_deref();
    let is_used = |class: &Value| match named {
        Some(name) => class["metadata"]["name"] == name,
        None => class["metadata"]["annotations"][IS_DEFAULT] == "true",
    };
    let mut classes = cluster.api.list(STORAGE).await?;
    classes.retain(is_used);
    match named {
        Some(name) if classes.is_empty() => {
            Err(Failure(format!("the cluster has no storage class {name}")))
        }
        _ => Ok(classes.iter().any(|class| class["reclaimPolicy"] == "Retain")),
    }
}

pub async fn read(cluster: &Cluster) -> Outcome<Surroundings> {
    let mut fronts = Vec::new();
    // A decline publishes the reason, and the API's name may be private.
    for (what, host) in [("kubernetes.host", &cluster.config.host), ("the API", &cluster.api.host)]
    {
        fronts.extend(resolve(host).await.ok_or(Failure(format!("{what} has no address")))?);
    }
    let class = match &cluster.config.runtime_class {
        Some(name) => get(cluster, CLASSES, name).await?,
        None => RuntimeClass::default(),
    };
    let scheduling = class.scheduling.unwrap_or_default();
    Ok(Surroundings {
        retains: retains(cluster).await?,
        api: api_addresses(cluster).await?,
        fronts,
        overhead: size(class.overhead.and_then(|it| it.pod_fixed).as_ref()),
        selector: scheduling.node_selector.unwrap_or_default(),
        tolerated: scheduling.tolerations.into_iter().flatten().filter_map(|it| it.key).collect(),
    })
}
