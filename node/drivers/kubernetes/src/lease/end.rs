//! Ending a lease, with or without its volumes.

use super::{roll_out::prune, trial};
use crate::{cluster::Cluster, names, objects::Kind, plan::Plan, world::World};
use kube::api::DeleteParams;
use std::time::Duration;
use tenure_driver::{Failure, Lease, Outcome, Verb};

/// What a verb needs beside the wait for its containers.
const FOR_CALLS: Duration = Duration::from_secs(10);

/// Leaves nothing but the claims and the fence. It says whether there is such a namespace.
async fn empty(
    cluster: &Cluster,
    namespace: &str,
    grace_secs: Option<u32>,
    limit: Duration,
) -> Outcome<bool> {
    let (api, own) = (&cluster.api, format!("{}={}", names::MANAGED_BY, names::MANAGER));
    if cluster.own(namespace).await?.is_none() {
        return Ok(false);
    }
    // A start may have been dropped before it came to this.
    cluster.bind(namespace).await?;
    api.note(namespace, names::PLAN, None).await?;
    prune(cluster, namespace, &Plan::default()).await?;
    api.delete_all(namespace, &[Kind::Secret], &own).await?;
    trial::clear(cluster, namespace).await?;
    if let Some(grace_secs) = grace_secs {
        api.kill_pods(namespace, &own, grace_secs).await?;
    }
    let is_empty = |world: &World| {
        let runs = world.plan(namespace).is_some() || world.pods.within(namespace).next().is_some();
        (world.doubt().is_none() && !runs).then_some(true)
    };
    cluster
        .until(limit, is_empty)
        .await
        .ok_or(Failure("its containers have not stopped yet".into()))
}

/// The containers get their time to stop, so that what they wrote is whole.
pub async fn keep(cluster: &Cluster, lease: &Lease) -> Outcome {
    let limit = Verb::Keep.limit(lease) - FOR_CALLS;
    empty(cluster, &cluster.tend(lease)?, None, limit).await.map(drop)
}

/// The pods go first. One on a lost server would hold the namespace up for good, and the provider's
/// rights in a namespace end as its deletion begins. Kubernetes does the rest by itself.
pub async fn stop(cluster: &Cluster, lease: &Lease) -> Outcome {
    let (namespace, limit) = (cluster.tend(lease)?, Verb::Stop.limit(lease) - FOR_CALLS);
    if empty(cluster, &namespace, Some(1), limit).await? {
        cluster.api.delete("", Kind::Namespace, &namespace, &DeleteParams::background()).await?;
    }
    cluster.tended.lock().remove(&namespace);
    Ok(())
}
