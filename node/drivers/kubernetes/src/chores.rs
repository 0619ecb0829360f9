//! What Kubernetes leaves for the driver to do while leases run.

use crate::{
    plan::Planned,
    seen::{Pod, Stage},
    status::View,
    world::{Knock, World},
};

/// How many pods that have failed are kept for each service, for their logs.
const KEPT_FAILURES: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Chore {
    /// Let a Job start, now that what it depends on is there.
    Release { job: String },
    /// The same for a Deployment, or a change of its size.
    Scale { deployment: String, replicas: u32 },
    /// Note that this many replicas have run.
    Prove { workload: String, is_job: bool, replicas: u32 },
    /// Delete a workload that an older plan left running.
    Retire { workload: String },
    /// Declare over a pod whose server cannot confirm its end. Until then it is not replaced.
    WriteOff { pod: String },
    /// Delete a pod that is over. A tenant can make any number of them.
    Sweep { pod: String },
    /// Delete a Job that would count its server's fault as its own. The provider makes it anew.
    Redo { service: String, job: String, uid: String },
    /// Write the fence again, since the cluster's addresses have changed.
    Refence,
}

/// Those of one of the driver's namespaces. `fenced` is the digest of the right fence.
pub fn due(world: &World, namespace: &str, fenced: Option<&str>) -> Vec<Chore> {
    let is_abandoned = |pod: &Pod| {
        let server = pod.server.as_ref().and_then(|server| world.servers.get("", server));
        // On a host that still answers it may still write, and its replacement would too.
        let knock = pod.server.as_ref().and_then(|server| world.knocks.get(server));
        let may_write = pod.has_volumes && knock.is_some_and(|knock| *knock != Knock::Silent);
        pod.leaving
            && !(may_write && world.plan(namespace).is_some())
            && server.is_some_and(|server| server.ready != Some(true))
    };
    let abandoned = world.pods.within(namespace).filter(|(_, pod)| is_abandoned(pod));
    let mut chores = Vec::from_iter(abandoned.map(|(pod, _)| Chore::WriteOff { pod: pod.clone() }));
    let Some(view) = View::of(world, namespace) else { return chores };
    let applied = world.namespaces.get("", namespace).and_then(|it| it.fenced.as_deref());
    chores.extend((fenced.is_some() && applied != fenced).then_some(Chore::Refence));

    // One that is held back may belong to a plan that is about to be written.
    let all = world.deployments.within(namespace).chain(world.jobs.within(namespace));
    let old = all.filter(|(name, workload)| workload.replicas > 0 && !view.plan.has(name));
    chores.extend(old.map(|(name, _)| Chore::Retire { workload: name.clone() }));

    for (service_name, service) in &view.plan.services {
        let Some(workload) = view.workload(service) else { continue };
        let (name, pods) = (&service.workload, view.pods(service));
        // An older form holds the quota, and may still be writing to a volume.
        let is_in_the_way = |pod: &Pod| {
            pod.is_live()
                && pod.workload.as_ref().is_some_and(|it| it == name || !view.plan.has(it))
        };
        let is_free = || {
            view.awaited(service).is_none()
                && !world.pods.within(namespace).any(|(_, pod)| is_in_the_way(pod))
        };
        if workload.replicas != service.replicas && (workload.replicas > 0 || is_free()) {
            chores.push(match workload.is_job {
                true => Chore::Release { job: name.clone() },
                false => Chore::Scale { deployment: name.clone(), replicas: service.replicas },
            });
        }
        let Planned { replicas, .. } = *service;
        let waits = |pod: &Pod| {
            matches!(pod.stage, Stage::Preparing | Stage::Refused | Stage::Unpullable(_))
        };
        let has_run = view.started(service) >= replicas && !pods.iter().any(|(_, pod)| waits(pod));
        if workload.proven > replicas || workload.proven < replicas && has_run {
            chores.push(Chore::Prove { workload: name.clone(), is_job: workload.is_job, replicas });
        }
        if view.is_wronged(workload) {
            let (service, uid) = (service_name.clone(), workload.uid.clone());
            chores.push(Chore::Redo { service, job: name.clone(), uid });
            continue;
        }
        let over = pods.iter().rev().filter(|(_, pod)| {
            !(pod.is_live() || pod.uncounted || workload.is_job && pod.stage == Stage::Succeeded)
        });
        let surplus = over.skip(KEPT_FAILURES.max(service.replicas as usize));
        chores.extend(surplus.map(|(pod, _)| Chore::Sweep { pod: (*pod).clone() }));
    }
    chores
}
