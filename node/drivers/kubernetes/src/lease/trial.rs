//! Has the servers pull a manifest's images, with pods that run nothing of them.

use crate::{
    cluster::Cluster,
    names,
    objects::{Form, Kind},
    seen::Stage,
    world::World,
};
use std::{collections::BTreeMap, time::Duration};
use tenure_driver::{Failure, Outcome};
use tokio::time::Instant;

/// Both leave their verb time for the rest.
const START_LIMIT: Duration = Duration::from_secs(240);
const UPDATE_LIMIT: Duration = Duration::from_secs(40);
/// The scheduler may refuse a pod at first, while others are leaving.
const PLACING_LIMIT: Duration = Duration::from_secs(15);

/// The server on which each service has been tried.
pub type Servers = BTreeMap<String, String>;

pub fn unpullable(service: &str, cause: &str) -> Failure {
    Failure(format!("service `{service}`: its image cannot be pulled: {cause}"))
}

enum Progress<'a> {
    Done(Servers),
    Failed(Failure),
    /// This service has no server yet.
    Refused(&'a str),
    Waiting(&'a str),
}

/// `pods` names each service's trial.
fn progress<'a>(world: &World, namespace: &str, pods: &'a [(&String, String)]) -> Progress<'a> {
    let (mut servers, mut unfinished) = (Servers::new(), None);
    for (service, pod) in pods {
        let pod = world.pods.get(namespace, pod);
        match pod.map_or(&Stage::Preparing, |pod| &pod.stage) {
            Stage::Unpullable(cause) => return Progress::Failed(unpullable(service, cause)),
            Stage::Interrupted => {
                let cause = format!("service `{service}`: its server turned it away");
                return Progress::Failed(Failure(cause));
            }
            Stage::Refused => unfinished = Some(Progress::Refused(service)),
            Stage::Preparing => unfinished = unfinished.or(Some(Progress::Waiting(service))),
            _ => servers.extend(pod.and_then(|it| Some(((*service).clone(), it.server.clone()?)))),
        }
    }
    unfinished.unwrap_or(Progress::Done(servers))
}

pub async fn clear(cluster: &Cluster, namespace: &str) -> Outcome {
    let labels = format!("{}=trial", names::ROLE);
    cluster.api.kill_pods(namespace, &labels, 0).await?;
    cluster.api.delete_all(namespace, &[Kind::Secret], &labels).await
}

/// The services that must be on the same server as this one, which is among them if it runs.
fn together<'a>(form: &Form, all: &[&'a Form<'a>]) -> Vec<&'a Form<'a>> {
    let is_tied = |other: &&Form| {
        other.name == form.name || form.group.is_some() && other.group == form.group
    };
    all.iter().copied().filter(is_tied).filter(|it| it.service.replicas > 0).collect()
}

/// Only a `full` trial fails by being slow.
async fn run(
    cluster: &Cluster,
    namespace: &str,
    forms: &[&Form<'_>],
    full: bool,
) -> Outcome<Servers> {
    let (mut pods, mut objects) = (Vec::new(), Vec::new());
    for form in forms.iter().filter(|form| form.service.replicas > 0) {
        let name = format!("trial-{}", names::random());
        let together = together(form, forms);
        let leads = full && together.first().is_some_and(|first| first.name == form.name);
        objects.extend(form.trial(&name, if leads { &together } else { &[] }));
        pods.push((form.name, name));
    }
    let (secrets, trials): (Vec<_>, Vec<_>) =
        objects.into_iter().partition(|it| it.kind == Kind::Secret);
    cluster.api.put_all(namespace, &secrets).await?;
    cluster.api.put_all(namespace, &trials).await?;

    let deadline = Instant::now() + if full { START_LIMIT } else { UPDATE_LIMIT };
    loop {
        let is_over = |world: &World| match progress(world, namespace, &pods) {
            Progress::Done(_) | Progress::Failed(_) => Some(()),
            Progress::Refused(_) | Progress::Waiting(_) => None,
        };
        cluster.until(PLACING_LIMIT.min(deadline - Instant::now()), is_over).await;
        let late = match progress(&cluster.world(), namespace, &pods) {
            Progress::Done(servers) => return Ok(servers),
            Progress::Failed(failure) => return Err(failure),
            Progress::Refused(service) => format!("service `{service}` fits on no single server"),
            Progress::Waiting(_) if Instant::now() < deadline => continue,
            Progress::Waiting(service) => format!(
                "service `{service}`: its image or its volumes were not there within {} s",
                START_LIMIT.as_secs()
            ),
        };
        return if full { Err(Failure(late)) } else { Ok(Servers::new()) };
    }
}

async fn run_cleanly(
    cluster: &Cluster,
    namespace: &str,
    forms: &[&Form<'_>],
    full: bool,
) -> Outcome<Servers> {
    // One that was dropped half done holds the quota.
    clear(cluster, namespace).await?;
    let outcome = run(cluster, namespace, forms, full).await;
    let cleared = clear(cluster, namespace).await;
    outcome.and_then(|servers| cleared.map(|()| servers))
}

/// Fails unless every service gets a server, its volumes and its image.
pub async fn before_start(
    cluster: &Cluster,
    namespace: &str,
    forms: &[Form<'_>],
) -> Outcome<Servers> {
    let forms = Vec::from_iter(forms);
    let tried = run_cleanly(cluster, namespace, &forms, true).await?;
    let server = |form: &Form| tried.get(together(form, &forms).first()?.name).cloned();
    Ok(forms.iter().filter_map(|form| Some((form.name.clone(), server(form)?))).collect())
}

/// Fails if an image cannot be pulled. One that is only slow does not hold the update back.
pub async fn before_update(cluster: &Cluster, namespace: &str, forms: &[&Form<'_>]) -> Outcome {
    run_cleanly(cluster, namespace, forms, false).await.map(drop)
}
