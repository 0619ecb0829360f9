//! Does the chores as the world changes, and keeps the ledger between two questions.

use crate::{
    chores::{self, Chore},
    cluster::Cluster,
    ledger::Provision,
    names,
    objects::Kind,
    world::World,
};
use futures::{stream::FuturesUnordered, StreamExt};
use kube::api::{DeleteParams, Preconditions};
use serde_json::json;
use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_driver::Outcome;
use tokio::time::{sleep, timeout};

/// Changes come in bursts.
const PAUSE: Duration = Duration::from_millis(50);
/// How long a chore has to show in the world before it is done again.
const REPEAT: Duration = Duration::from_secs(3);
const AT_ONCE: usize = 32;

type Task = (String, Chore);

pub async fn run(cluster: Arc<Cluster>) {
    let (mut changes, mut running) = (cluster.changes(), FuturesUnordered::new());
    // Each with its end, once it has one.
    let mut recent: BTreeMap<Task, Option<Instant>> = BTreeMap::new();
    loop {
        recent.retain(|_, ended| ended.is_none_or(|ended| ended.elapsed() < REPEAT));
        changes.mark_unchanged();
        for task in survey(&cluster) {
            if running.len() < AT_ONCE && !recent.contains_key(&task) {
                recent.insert(task.clone(), None);
                running.push(attempt(&cluster, task));
            }
        }
        let wait = async {
            sleep(PAUSE).await;
            let _ = timeout(REPEAT / 2, changes.changed()).await;
        };
        tokio::pin!(wait);
        loop {
            tokio::select! {
                Some(task) = running.next() => drop(recent.insert(task, Some(Instant::now()))),
                () = &mut wait => break,
            }
        }
    }
}

fn note_pulls(world: &mut World) {
    let pods = BTreeSet::from_iter(world.pods.items.values().map(|pod| &pod.uid));
    world.pulling.extend(world.pulls.items.values().cloned());
    world.pulling.retain(|uid| pods.contains(uid));
}

fn survey(cluster: &Cluster) -> Vec<Task> {
    let namespaces: Vec<String> = {
        let mut world = cluster.world();
        if !world.is_known() {
            return Vec::new();
        }
        note_pulls(&mut world);
        let exists = |(namespace, service): &(String, String)| {
            world.plan(namespace).is_some_and(|plan| plan.services.contains_key(service))
        };
        cluster.ledger.lock().retain(exists, Instant::now());
        cluster.tended.lock().iter().cloned().collect()
    };
    let fenced = cluster.fence().1;
    let mut tasks = Vec::new();
    for namespace in namespaces {
        // A loss must be on record even if the pod has been replaced by the time someone asks.
        cluster.status(&namespace);
        let world = cluster.world();
        if world.doubt().is_none() {
            let due =
                chores::due(&world, &namespace, world.surroundings.as_ref().map(|_| &*fenced));
            tasks.extend(due.into_iter().map(|chore| (namespace.clone(), chore)));
        }
    }
    tasks
}

async fn attempt(cluster: &Cluster, task: Task) -> Task {
    if let Err(cause) = carry_out(cluster, &task.0, &task.1).await {
        log::warn!("In the namespace {}, {:?} failed: {cause}", task.0, task.1);
    }
    task
}

async fn carry_out(cluster: &Cluster, namespace: &str, chore: &Chore) -> Outcome {
    let (api, how) = (&cluster.api, DeleteParams::background());
    match chore {
        Chore::Release { job } => {
            api.merge(namespace, Kind::Job, job, &json!({ "spec": { "suspend": false } })).await
        }
        Chore::Scale { deployment, replicas } => {
            let patch = json!({ "spec": { "replicas": replicas } });
            api.merge(namespace, Kind::Deployment, deployment, &patch).await
        }
        Chore::Prove { workload, is_job, replicas } => {
            let notes = json!({ names::PROVEN: replicas.to_string() });
            let kind = if *is_job { Kind::Job } else { Kind::Deployment };
            api.merge(namespace, kind, workload, &json!({ "metadata": { "annotations": notes } }))
                .await
        }
        Chore::Retire { workload } => {
            let labels = format!("{}={workload}", names::WORKLOAD);
            api.delete_all(namespace, &[Kind::Deployment, Kind::Job], &labels).await
        }
        Chore::WriteOff { pod } => {
            let disrupted = json!({ "type": "DisruptionTarget", "status": "True" });
            let patch = json!({ "status": { "phase": "Failed", "conditions": [disrupted] } });
            api.merge_pod_status(namespace, pod, &patch).await?;
            api.delete(namespace, Kind::Pod, pod, &how.grace_period(0)).await
        }
        Chore::Sweep { pod } => api.delete(namespace, Kind::Pod, pod, &how).await,
        Chore::Redo { service, job, uid } => {
            let only = Preconditions { uid: Some(uid.clone()), resource_version: None };
            api.delete(namespace, Kind::Job, job, &how.preconditions(only)).await?;
            // Until it is gone it may look completed, which would clear the ledger.
            let is_gone = |world: &World| world.jobs.get(namespace, job).is_none().then_some(());
            if cluster.until(REPEAT, is_gone).await.is_some() {
                let key = (namespace.into(), service.clone());
                cluster.ledger.lock().is_missed(key, Provision::Lost, Instant::now());
            }
            Ok(())
        }
        Chore::Refence => cluster.refence(namespace).await,
    }
}
