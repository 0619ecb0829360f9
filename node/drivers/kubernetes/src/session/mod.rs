//! A consumer's session with one container.

pub mod check;
mod exec;
mod forward;
mod pump;

use crate::{api::explain, cluster::Cluster, names, seen::Stage, status::View};
use futures::AsyncReadExt;
use k8s_openapi::api::core::v1::Pod;
use kube::{api::LogParams, Api};
use std::time::Duration;
use tenure_driver::{Failure, Frame, Lease, Link, Outcome, Purpose, Session, MAX_CHUNK_BYTES};
use tenure_input::printable;
use tokio::sync::mpsc::Sender;

const TO_LEARN: Duration = Duration::from_secs(5);

/// The pod of a replica, if it can serve the session, or else why not.
fn choose(view: View, session: &Session) -> Result<String, Option<String>> {
    let (name, replica) = (printable(session.service.as_bytes()), session.replica);
    let service = view.plan.services.get(&session.service);
    let service = service.ok_or(format!("there is no service `{name}`"))?;
    if replica >= service.replicas {
        return Err(Some(format!("service `{name}` has {} replicas", service.replicas)));
    }
    let pods = view.pods(service);
    let is_its = |index: Option<u32>| index.is_none_or(|index| index == replica);
    let mut live = pods.iter().filter(|(_, pod)| pod.is_live() && is_its(pod.index));
    let is_job = view.workload(service).is_some_and(|workload| workload.is_job);
    let live = live.nth(if is_job { 0 } else { replica as usize });
    let ended = pods.iter().rev().find(|(_, pod)| !pod.is_live() && is_its(pod.index));
    let wants_log = matches!(session.purpose, Purpose::Logs { .. });
    let serves = live.into_iter().chain(ended).find(|(_, pod)| match pod.stage {
        _ if pod.server.as_ref().is_none_or(|server| view.world.is_lost(server)) => false,
        Stage::Running { .. } => true,
        Stage::Crashed(_) | Stage::Succeeded | Stage::Failed(_) => wants_log,
        _ => false,
    });
    serves.map(|(name, _)| (*name).clone()).ok_or(None)
}

fn why_not(cluster: &Cluster, namespace: &str, service: &str) -> String {
    let status = cluster.status(namespace).services.into_iter().find(|it| it.name == service);
    let reason = status.map(|status| status.reason).filter(|reason| !reason.is_empty());
    format!("service `{service}` is not running: {}", reason.as_deref().unwrap_or("it has ended"))
}

pub async fn attend(
    cluster: &Cluster,
    lease: &Lease,
    session: Session,
    link: &mut Link,
) -> Outcome<i32> {
    let (namespace, plan) = cluster.find(lease, TO_LEARN).await?;
    let chosen =
        choose(View { world: &cluster.world(), namespace: &namespace, plan: &plan }, &session);
    let pod = chosen.map_err(|cause| {
        Failure(cause.unwrap_or_else(|| why_not(cluster, &namespace, &session.service)))
    })?;
    let (pods, consumer) = (cluster.api.pods(&namespace), link.sender.clone());
    let serve = async {
        match session.purpose {
            Purpose::Logs { follow, tail } => tokio::select! {
                outcome = logs(&pods, &pod, follow, tail, &link.sender) => outcome,
                () = pump::ignore(&mut link.receiver) => Ok(0),
            },
            Purpose::Exec { command, terminal } => {
                exec::run(&pods, &pod, command, terminal, link).await
            }
            Purpose::Forward { port } => forward::run(&pods, &pod, port, link).await,
        }
    };
    tokio::select! {
        outcome = serve => outcome,
        () = consumer.closed() => Err(pump::left()),
    }
}

async fn logs(
    pods: &Api<Pod>,
    pod: &str,
    follow: bool,
    tail: Option<u32>,
    to: &Sender<Frame>,
) -> Outcome<i32> {
    let container = Some(names::CONTAINER.into());
    let which =
        LogParams { container, follow, tail_lines: tail.map(Into::into), ..LogParams::default() };
    let log = pods.log_stream(pod, &which).await.map_err(|error| Failure(explain(&error)))?;
    let (mut log, mut chunk) = (Box::pin(log), vec![0; MAX_CHUNK_BYTES]);
    loop {
        match log.read(&mut chunk).await.map_err(|_| pump::broken())? {
            0 => return Ok(0),
            length => {
                to.send(Frame::Data(chunk[..length].into())).await.map_err(|_| pump::left())?
            }
        }
    }
}
