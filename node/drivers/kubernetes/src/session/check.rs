//! The speed check, in all of a lease's running containers at once.

use super::{exec, TO_LEARN};
use crate::{cluster::Cluster, objects::check::command, seen::Stage, status::View};
use futures::future::join_all;
use tenure_driver::{Failure, Lease, Link, Outcome, MAX_CHUNK_BYTES};
use tenure_speed_check::{chains_of, spread};
use tokio::io::duplex;

/// In a smaller container, the program's threads might get the tenant killed for lack of memory.
fn least_memory_mib(chains: u32) -> u64 {
    (chains / 4).clamp(32, 128).into()
}

/// Each pod that takes part, with its command and its chains.
fn parts(view: View) -> Vec<(String, Vec<String>, u32)> {
    let mut parts = Vec::new();
    for service in view.plan.services.values() {
        let size = service.size_of_one();
        let chains = chains_of(size.cpu_millis as u32);
        if chains == 0 || size.memory_mib < least_memory_mib(chains) {
            continue;
        }
        parts.extend(view.pods(service).into_iter().filter_map(|(name, pod)| {
            let server = pod.server.as_ref().filter(|it| !view.world.is_lost(it))?;
            let processor = view.world.servers.get("", server)?.labels.get("kubernetes.io/arch")?;
            let runs = matches!(pod.stage, Stage::Running { .. });
            runs.then(|| (name.clone(), command(processor), chains))
        }));
    }
    parts
}

pub async fn run(cluster: &Cluster, lease: &Lease, link: &mut Link) -> Outcome {
    let (namespace, plan) = cluster.find(lease, TO_LEARN).await?;
    let parts = parts(View { world: &cluster.world(), namespace: &namespace, plan: &plan });
    let (pods, mut programs, mut runs) = (&cluster.api.pods(&namespace), Vec::new(), Vec::new());
    for (pod, command, chains) in parts {
        let ((mut near, mut far), (ours, its)) = (Link::pair(), duplex(MAX_CHUNK_BYTES));
        programs.push((chains, ours));
        // Each half drops its end when it is done, which ends the other.
        let run = async move { drop(exec::run(pods, &pod, command, false, &mut far).await) };
        let relay = async move { drop(near.relay(its).await) };
        runs.push(async move { tokio::join!(run, relay) });
    }
    let (ours, theirs) = duplex(MAX_CHUNK_BYTES);
    let (outcome, ..) = tokio::join!(spread(ours, programs), link.relay(theirs), join_all(runs));
    outcome.map_err(|_| Failure("its program did not answer in every container".into()))
}
