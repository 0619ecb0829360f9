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
use std::time::{Duration, Instant};
use tenure_driver::{Failure, Lease, Outcome, Started, Supply};
use tenure_manifest::{Manifest, Protocol};
use tenure_uptime::access::Access;
use trial::Servers;
use volumes::Volumes;

/// How long a driver that has just started may take to learn the cluster, and to check its fence.
const TO_LEARN: Duration = Duration::from_secs(10);
const TO_CHECK: Duration = Duration::from_secs(120);

fn addresses(cluster: &Cluster, plan: &Plan) -> Started {
    let ports = plan.services.values().flat_map(|service| &service.ports);
    let ports: tenure_order::ports::Published =
        ports.map(|(port, node_port)| (*port, cluster.config.address(*node_port))).collect();
    let first = ports.iter().find(|(port, _)| port.protocol == Protocol::Tcp);
    Started { access: first.map(|(_, it)| Access { address: it.clone(), ssh: None }), ports }
}

/// The plan, if all of it is there already.
fn adopted(world: &World, namespace: &str, edition: &str) -> Option<Plan> {
    let view = View::of(world, namespace).filter(|view| view.plan.edition == edition)?;
    let whole = view.plan.services.values().all(|service| view.workload(service).is_some());
    whole.then(|| view.plan.clone())
}

/// Refuses what the cluster should not or could not run, before anything is made.
async fn vet(cluster: &Cluster, Context { namespace, manifest, config }: Context<'_>) -> Outcome {
    room::check(&cluster.world(), namespace, manifest).map_err(Failure)?;
    let closed = [cluster.world().own_networks(), config.closed_networks.clone()].concat();
    let registries = Vec::from_iter(manifest.services.values().map(|it| registry::of(&it.image)));
    let checks = Vec::from_iter(registries.iter().map(|it| registry::check(it, config, &closed)));
    let mut outcomes = manifest.services.keys().zip(join_all(checks).await);
    outcomes.try_for_each(|(name, outcome)| outcome.map_err(|it| trial::unpullable(name, it)))
}

async fn await_fitness(cluster: &Cluster) -> Outcome {
    let is_settled =
        |world: &World| (!matches!(room::supply(world), Supply::Unknown(_))).then_some(());
    cluster.until(TO_CHECK, is_settled).await;
    match room::supply(&cluster.world()) {
        Supply::Unknown(reason) | Supply::Unfit(reason) => Err(Failure(reason)),
        Supply::AsOffered | Supply::Room(_) => Ok(()),
    }
}

/// Before the acceptance everything is tried first, and none of the tenant's code runs until all of
/// that has passed. After it, what is missing is made again, with no questions.
pub async fn start(cluster: &Cluster, lease: &Lease, manifest: &Manifest) -> Outcome<Started> {
    let (namespace, edition) = (&names::namespace(lease)?, plan::edition(lease, manifest));
    cluster.keep_pace_with(lease);
    let look = |world: &World| world.is_known().then(|| adopted(world, namespace, &edition));
    if let Some(plan) = cluster.until(TO_LEARN, look).await.ok_or_else(|| cluster.doubt())? {
        return Ok(addresses(cluster, &plan));
    }
    let context = Context { config: &cluster.config, namespace, manifest };
    let (forms, is_new) = (Form::all(context).map_err(Failure)?, !lease.is_accepted());
    if is_new {
        await_fitness(cluster).await?;
        vet(cluster, context).await?;
        if lease.resumes.is_some() && cluster.own(namespace).await?.is_none() {
            return Err(Failure("the volumes to resume are gone".into()));
        }
    }
    let surroundings = cluster.surroundings(TO_LEARN).await?;
    cluster.enter(namespace, Some(&lease.consumer), &surroundings.user).await?;
    let volumes = Volumes::read(cluster, context, lease, surroundings.overhead).await?;
    if is_new {
        volumes.check()?;
    }
    volumes.provide().await?;
    let mut servers = Servers::new();
    if is_new {
        servers = trial::before_start(cluster, namespace, &forms).await?;
        cluster.ledger.lock().note_start(namespace, Instant::now());
    }
    let plan = roll_out::run(cluster, context, lease, &forms, &servers).await?;
    Ok(addresses(cluster, &plan))
}

pub async fn update(cluster: &Cluster, lease: &Lease, manifest: &Manifest) -> Outcome {
    let (namespace, old) = &cluster.find(lease, TO_LEARN).await?;
    let context = Context { config: &cluster.config, namespace, manifest };
    let forms = Form::all(context).map_err(Failure)?;
    vet(cluster, context).await?;
    let overhead = cluster.surroundings(TO_LEARN).await?.overhead;
    let volumes = Volumes::read(cluster, context, lease, overhead).await?;
    volumes.check()?;
    let changed = Vec::from_iter(forms.iter().filter(|form| !old.has(&form.workload)));
    trial::before_update(cluster, namespace, &changed).await?;
    volumes.provide_beside_the_old().await?;
    cluster.ledger.lock().note_update(namespace, Instant::now());
    roll_out::run(cluster, context, lease, &forms, &Servers::new()).await?;
    // The update stands by now. The pods' own limits hold even if the quota stays loose.
    if let Err(cause) = volumes.set_quota().await {
        log::warn!("The quota of the namespace {namespace} is not exact: {cause}");
    }
    Ok(())
}
