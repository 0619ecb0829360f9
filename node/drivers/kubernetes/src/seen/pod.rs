//! A pod. Kubernetes' messages can quote a command or a registry's answer, so they are only sorted
//! into the driver's own words.

use super::quantity::size;
use crate::names;
use k8s_openapi::api::core::v1::{
    self as core, ContainerStateTerminated, ContainerStatus, PodSpec, PodStatus,
};
use std::{net::IpAddr, ops::Add};
use tenure_manifest::Size;

const JOB_INDEX: &str = "batch.kubernetes.io/job-completion-index";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    /// It is being placed, or its server is making it ready.
    #[default]
    Preparing,
    /// The scheduler has found no server for it.
    Refused,
    Unpullable(&'static str),
    /// It has its image, and has ended or could not start. It will be tried again.
    Crashed(String),
    /// Since this Unix time.
    Running {
        since: i64,
        ready: bool,
        /// Whether its health check has ever passed since then.
        checked: bool,
    },
    Succeeded,
    /// By the tenant's doing.
    Failed(String),
    /// Its server went down under it, turned it away or took it back.
    Interrupted,
}

#[derive(Clone, Debug, Default)]
pub struct Pod {
    pub uid: String,
    /// The uid of its Job or ReplicaSet.
    pub owner: Option<String>,
    pub service: Option<String>,
    pub workload: Option<String>,
    /// Which of a Job's replicas it is.
    pub index: Option<u32>,
    pub has_volumes: bool,
    pub created: i64,
    pub server: Option<String>,
    pub addresses: Vec<IpAddr>,
    pub size: Size,
    pub stage: Stage,
    pub restarts: u32,
    /// Whether it is being deleted.
    pub leaving: bool,
    /// Whether it was interrupted in a way that a Job takes for the program's own failure or success.
    pub wronged: bool,
    /// Whether its Job has yet to count it.
    pub uncounted: bool,
}

impl Pod {
    /// Whether it holds resources, or waits for them.
    pub fn is_live(&self) -> bool {
        !matches!(self.stage, Stage::Succeeded | Stage::Failed(_) | Stage::Interrupted)
    }
}

impl From<core::Pod> for Pod {
    fn from(core::Pod { metadata, spec, status }: core::Pod) -> Self {
        let (spec, status) = (spec.unwrap_or_default(), status.unwrap_or_default());
        let mut labels = metadata.labels.unwrap_or_default();
        let gate = status.init_container_statuses.iter().flatten().find(|it| is_starved(it));
        let container = gate.or(status.container_statuses.iter().flatten().next());
        let mut conditions = status.conditions.iter().flatten();
        let disrupted = conditions.any(|it| it.type_ == "DisruptionTarget" && it.status == "True");
        let stage = stage(&status, container, disrupted);
        let succeeded = status.phase.as_deref() == Some("Succeeded");
        Self {
            uid: metadata.uid.unwrap_or_default(),
            owner: metadata.owner_references.into_iter().flatten().next().map(|owner| owner.uid),
            service: labels.remove(names::SERVICE),
            workload: labels.remove(names::WORKLOAD),
            index: labels.get(JOB_INDEX).and_then(|index| index.parse().ok()),
            has_volumes: labels.contains_key(names::GROUP),
            created: metadata.creation_timestamp.map_or(0, |time| time.0.as_second()),
            addresses: status
                .pod_ips
                .iter()
                .flatten()
                .filter_map(|it| it.ip.parse().ok())
                .collect(),
            size: requests(&spec),
            server: spec.node_name,
            wronged: stage == Stage::Interrupted && (succeeded || !disrupted),
            stage,
            restarts: container.map_or(0, |container| container.restart_count.unsigned_abs()),
            leaving: metadata.deletion_timestamp.is_some(),
            uncounted: metadata.finalizers.is_some_and(|all| !all.is_empty()),
        }
    }
}

/// The gate has its tenant's limits, so its failure within them is the tenant's.
fn is_starved(gate: &ContainerStatus) -> bool {
    let state = gate.state.as_ref();
    let before = state.and_then(|it| it.waiting.as_ref()).and(gate.last_state.as_ref());
    let ended = [state, before].into_iter().flatten().find_map(|it| it.terminated.as_ref());
    ended.is_some_and(|it| matches!(it.reason.as_deref(), Some("OOMKilled" | "StartError")))
}

/// What the scheduler sets aside for it.
fn requests(spec: &PodSpec) -> Size {
    let of = |it: &core::Container| size(it.resources.as_ref().and_then(|it| it.requests.as_ref()));
    let (sidecars, first): (Vec<_>, Vec<_>) =
        spec.init_containers.iter().flatten().partition(|it| it.restart_policy.is_some());
    let together = spec.containers.iter().chain(sidecars).map(of).fold(Size::default(), Add::add);
    let whole = size(spec.resources.as_ref().and_then(|it| it.requests.as_ref()));
    let most = first.into_iter().map(of).chain([whole]).fold(together, |one, other| Size {
        cpu_millis: one.cpu_millis.max(other.cpu_millis),
        memory_mib: one.memory_mib.max(other.memory_mib),
        disk_mib: one.disk_mib.max(other.disk_mib),
    });
    most + size(spec.overhead.as_ref())
}

fn stage(status: &PodStatus, container: Option<&ContainerStatus>, disrupted: bool) -> Stage {
    let state = container.and_then(|container| container.state.as_ref());
    let ended = state.and_then(|state| state.terminated.as_ref());
    match (status.phase.as_deref(), status.reason.as_deref()) {
        (Some("Succeeded" | "Failed"), _) if disrupted => return Stage::Interrupted,
        (Some("Succeeded"), _) => return Stage::Succeeded,
        // A server that is short of something marks the pod as disrupted.
        (Some("Failed"), Some("Evicted")) if status.start_time.is_some() && container.is_some() => {
            return Stage::Failed("it wrote more than its scratch disk holds".into())
        }
        (Some("Failed"), None) => {
            let known = |it: &&ContainerStateTerminated| {
                !it.reason.as_ref().is_some_and(|reason| reason.ends_with("Unknown"))
            };
            return ended.filter(known).map_or(Stage::Interrupted, |it| Stage::Failed(ending(it)));
        }
        (Some("Failed"), _) => return Stage::Interrupted,
        _ => {}
    }
    if let Some(running) = state.and_then(|state| state.running.as_ref()) {
        let since = running.started_at.as_ref().map_or(0, |time| time.0.as_second());
        let readiness = status.conditions.iter().flatten().find(|it| it.type_ == "ContainersReady");
        let changed = readiness.and_then(|it| it.last_transition_time.as_ref());
        let checked = changed.is_some_and(|time| time.0.as_second() > since);
        return Stage::Running { since, ready: container.is_some_and(|it| it.ready), checked };
    }
    let before = container.and_then(|it| it.last_state.as_ref()?.terminated.as_ref());
    let waiting = state.and_then(|state| state.waiting.as_ref());
    let message = waiting.and_then(|it| it.message.as_deref()).unwrap_or_default();
    match (waiting.and_then(|it| it.reason.as_deref()).unwrap_or_default(), ended.or(before)) {
        ("InvalidImageName", _) => Stage::Unpullable("that is not an image's name"),
        (
            "ErrImagePull"
            | "ImagePullBackOff"
            | "RegistryUnavailable"
            | "ImageInspectError"
            | "SignatureValidationFailed",
            _,
        ) => Stage::Unpullable(pull_failure(message)),
        ("CreateContainerError" | "CreateContainerConfigError" | "RunContainerError", _) => {
            Stage::Crashed(start_failure(message).into())
        }
        (_, Some(ended)) => Stage::Crashed(ending(ended)),
        _ if is_refused(status) => Stage::Refused,
        _ => Stage::Preparing,
    }
}

/// The scheduler says the same of a pod whose volume is still being made.
fn is_refused(status: &PodStatus) -> bool {
    status.conditions.iter().flatten().any(|condition| {
        let message = condition.message.as_deref().unwrap_or_default().to_ascii_lowercase();
        condition.reason.as_deref() == Some("Unschedulable")
            && !message.contains("persistentvolumeclaim")
    })
}

fn sort(message: &str, kinds: &[(&[&str], &'static str)]) -> Option<&'static str> {
    let message = message.to_ascii_lowercase();
    let kind = kinds.iter().find(|(signs, _)| signs.iter().any(|sign| message.contains(sign)));
    kind.map(|(_, words)| *words)
}

fn pull_failure(message: &str) -> &'static str {
    let kinds: [(&[&str], _); 5] = [
        (&["no match for platform"], "it is not built for this server's processor"),
        (&["too many requests", "toomanyrequests"], "the registry limits this provider's pulls"),
        (&["authoriz", "denied", "forbidden", "credentials"], "the registry refuses access to it"),
        (&["not found", "manifest unknown"], "the registry does not have it"),
        (&["dial tcp", "timeout", "tls", "http response"], "the registry cannot be reached"),
    ];
    sort(message, &kinds).unwrap_or("the registry did not supply it")
}

fn start_failure(message: &str) -> &'static str {
    let kinds: [(&[&str], _); 5] = [
        (&["mount", "subpath"], "it cannot start: one of its mounts does not suit the image"),
        (&["no command"], "it cannot start: it has no command"),
        (&["not found", "no such file"], "it cannot start: its program is not in the image"),
        (&["permission denied", "format error"], "it cannot start: its program cannot be run"),
        (&["oom", "memory"], "it cannot start: it has too little memory"),
    ];
    sort(message, &kinds).unwrap_or("it cannot start")
}

fn ending(ended: &ContainerStateTerminated) -> String {
    match ended.reason.as_deref() {
        Some("OOMKilled") => "it ran out of memory".into(),
        Some("StartError" | "ContainerCannotRun") => {
            start_failure(ended.message.as_deref().unwrap_or_default()).into()
        }
        _ => format!("it exited with code {}", ended.exit_code),
    }
}
