//! The verbs that change what runs.

mod end;
mod roll_out;
mod trial;
mod volumes;

pub use end::{keep, stop};

use crate::{
    cluster::Cluster,
    names,
    objects::{Context, Form},
    plan::{self, Plan},
    registry, room,
    status::View,
    world::World,
};
use futures::future::join_all;
use k8s_openapi::jiff::Timestamp;
use std::time::{Duration, Instant};
use tenure_driver::{Failure, Lease, Outcome, Started, Supply, UPDATE_LIMIT};
use tenure_manifest::{Manifest, Protocol};
use tenure_uptime::access::Access;
use tokio::time::{timeout, timeout_at};
use trial::Servers;
use volumes::Volumes;

/// How long a driver that has just started may take to learn the cluster, and to check its fence.
const TO_LEARN: Duration = Duration::from_secs(10);
const TO_CHECK: Duration = Duration::from_secs(120);

const TO_TIDY: Duration = Duration::from_secs(10);
/// A server has about a hundred places for pods, however small they are.
const MAX_REPLICAS_PER_VCPU: u32 = 16;

fn addresses(cluster: &Cluster, plan: &Plan) -> Started {
    let ports = plan.services.values().flat_map(|service| &service.ports);
    let ports: tenure_order::ports::Published =
        ports.map(|(port, node_port)| (*port, cluster.config.address(*node_port))).collect();
    let first = ports.iter().find(|(port, _)| port.protocol == Protocol::Tcp);
    Started { access: first.map(|(_, it)| Access { address: it.clone(), ssh: None }), ports }
}

/// This lease's plan, if all of its workloads are there, and whether no roll-out was cut off since.
fn standing(world: &World, namespace: &str, lease: &Lease) -> Option<(Plan, bool)> {
    let view = View::of(world, namespace).filter(|view| view.plan.lease == lease.lease)?;
    let whole = view.plan.services.values().all(|service| view.workload(service).is_some());
    let is_settled = world.namespaces.get("", namespace)?.changing.is_none();
    whole.then(|| (view.plan.clone(), is_settled))
}

/// Refuses what the cluster should not or could not run, before anything is made.
async fn vet(
    cluster: &Cluster,
    Context { namespace, manifest, config }: Context<'_>,
    lease: &Lease,
) -> Outcome {
    let replicas: u32 = manifest.services.values().map(|service| service.replicas).sum();
    if replicas > lease.vcpus.saturating_mul(MAX_REPLICAS_PER_VCPU) {
        return Err(Failure(format!(
            "this provider runs at most {MAX_REPLICAS_PER_VCPU} containers for each vCPU"
        )));
    }
    room::check(&cluster.world(), namespace, manifest).map_err(Failure)?;
    let closed = [cluster.world().own_networks(), config.closed_networks.clone()].concat();
    let registries = Vec::from_iter(manifest.services.values().map(|it| registry::of(&it.image)));
    let checks = Vec::from_iter(registries.iter().map(|it| registry::check(it, config, &closed)));
    let mut outcomes = manifest.services.keys().zip(join_all(checks).await);
    outcomes.try_for_each(|(name, outcome)| outcome.map_err(|it| trial::unpullable(name, it)))
}

async fn await_fitness(cluster: &Cluster, limit: Duration) -> Outcome {
    let is_settled =
        |world: &World| (!matches!(room::supply(world), Supply::Unknown(_))).then_some(());
    cluster.until(limit, is_settled).await;
    match room::supply(&cluster.world()) {
        Supply::Unknown(reason) | Supply::Unfit(reason) => Err(Failure(reason)),
        Supply::AsOffered | Supply::Room(_) => Ok(()),
    }
}

/// Before the acceptance everything is tried first, and none of the tenant's code runs until all of
/// that has passed. After it, what is missing is made again, with no questions.
pub async fn start(cluster: &Cluster, lease: &Lease, manifest: &Manifest) -> Outcome<Started> {
    let (namespace, edition) = (&cluster.tend(lease)?, plan::edition(lease, manifest));
    cluster.keep_pace_with(lease);
    let look = |world: &World| world.is_known().then(|| standing(world, namespace, lease));
    match cluster.until(TO_LEARN, look).await.ok_or_else(|| cluster.doubt())? {
        Some((plan, true)) => return Ok(addresses(cluster, &plan)),
        // The provider never heard of an update's success. Its older manifest must not be run on
        // data that the newer one may have changed.
        Some((plan, false)) if plan.edition != edition => {
            cluster.api.note(namespace, names::CHANGING, None).await?;
            return Ok(addresses(cluster, &plan));
        }
        _ => {}
    }
    let context = Context { config: &cluster.config, namespace, manifest };
    let (forms, is_new) = (Form::all(context).map_err(Failure)?, !lease.is_accepted());
    if is_new {
        await_fitness(cluster, TO_CHECK).await?;

        vet(cluster, context, lease).await?;
        if lease.resumes.is_some() && cluster.own(namespace).await?.is_none() {
            return Err(Failure("the volumes to resume are gone".into()));
        }
    }
    let overhead = cluster.surroundings(TO_LEARN).await?.overhead;
    cluster.enter(namespace, Some(&lease.consumer)).await?;
    let volumes = Volumes::read(cluster, context, lease, overhead).await?;
    if is_new {
        volumes.check()?;
    }
    volumes.loosen_quota().await?;
    volumes.put_claims().await?;
    let mut servers = Servers::new();
    if is_new {
        servers = trial::before_start(cluster, namespace, &forms).await?;
        cluster.ledger.lock().note_roll_out(namespace, Instant::now());
    }
    let plan = roll_out::run(cluster, context, lease, &forms, Some(&servers)).await?;
    volumes.set_quota(&plan).await?;
    roll_out::finish(cluster, namespace, &plan).await?;
    Ok(addresses(cluster, &plan))
}

/// It succeeds exactly if the new plan was written, since the provider files the manifest on this word.
pub async fn update(cluster: &Cluster, lease: &Lease, manifest: &Manifest) -> Outcome {
    let deadline = tokio::time::Instant::now() + UPDATE_LIMIT - 2 * TO_TIDY;
    let (namespace, old) = &cluster.find(lease, TO_LEARN).await?;
    let is_settled = matches!(standing(&cluster.world(), namespace, lease), Some((_, true)));
    if is_settled && old.edition == plan::edition(lease, manifest) {
        return Ok(());
    }
    let context = Context { config: &cluster.config, namespace, manifest };
    let forms = Form::all(context).map_err(Failure)?;
    await_fitness(cluster, TO_LEARN).await?;
    vet(cluster, context, lease).await?;
    let overhead = cluster.surroundings(TO_LEARN).await?.overhead;
    let volumes = Volumes::read(cluster, context, lease, overhead).await?;
    volumes.check()?;
    let change = async {
        volumes.loosen_quota().await?;
        let changed = Vec::from_iter(forms.iter().filter(|form| !old.has(&form.workload)));
        trial::before_update(cluster, namespace, &changed).await?;
        volumes.put_claims().await?;
        cluster.ledger.lock().note_roll_out(namespace, Instant::now());
        roll_out::run(cluster, context, lease, &forms, None).await
    };
    let outcome = timeout_at(deadline, change).await;
    let outcome = outcome.unwrap_or(Err(Failure("the cluster did not take it in time".into())));
    let tidy = async {
        let Ok(plan) = &outcome else { return volumes.set_quota(old).await };
        tokio::join!(roll_out::finish(cluster, namespace, plan), volumes.set_quota(plan)).0
    };
    if !matches!(timeout(TO_TIDY, tidy).await, Ok(Ok(()))) {
        log::warn!("Could not tidy the namespace {namespace} after an update");
    }
    outcome.map(drop)
}

/// Fails if a roll-out was cut off among the ports and policies, so that the provider starts the
/// lease again with the manifest that it has on file.
pub fn check_whole(world: &World, namespace: &str) -> Outcome {
    let since = world.namespaces.get("", namespace).and_then(|namespace| namespace.changing);
    let is_over = |since| Timestamp::now().as_second() - since > UPDATE_LIMIT.as_secs() as i64;
    match since.is_some_and(is_over) {
        true => Err(Failure("an update was left half done".into())),
        false => Ok(()),
    }
}
