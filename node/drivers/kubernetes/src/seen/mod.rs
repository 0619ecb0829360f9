//! As much of the API's objects as the driver keeps. Other people's pods are known by their size alone.

mod pod;
mod quantity;
mod server;

pub use pod::{Pod, Stage};
pub use quantity::{mebibytes, size};
pub use server::Server;

use crate::{names, plan::Plan};
use k8s_openapi::api::{apps::v1::Deployment, batch::v1::Job, core::v1 as core};
use kube::api::ObjectMeta;
use std::sync::Arc;

/// One of the driver's own.
#[derive(Clone, Debug, Default)]
pub struct Namespace {
    /// Absent while nothing should run.
    pub plan: Option<Arc<Plan>>,
    pub fenced: Option<String>,
    /// Since this Unix time it may be partly as its plan says, and partly as another would.
    pub changing: Option<i64>,
}

impl From<core::Namespace> for Namespace {
    fn from(namespace: core::Namespace) -> Self {
        let mut notes = namespace.metadata.annotations.unwrap_or_default();
        let plan = notes.get(names::PLAN).and_then(|json| serde_json::from_str(json).ok());
        let plan = plan.filter(|_| namespace.metadata.deletion_timestamp.is_none());
        let changing = notes.get(names::CHANGING).and_then(|time| time.parse().ok());
        Self { changing, plan: plan.map(Arc::new), fenced: notes.remove(names::FENCED) }
    }
}

/// A Deployment or a Job.
#[derive(Clone, Debug, Default)]
pub struct Workload {
    pub uid: String,
    pub is_job: bool,
    /// None while it is held back.
    pub replicas: u32,
    pub proven: u32,
    pub succeeded: u32,
    /// How many replicas have failed for good.
    pub given_up: u32,
}

impl From<Deployment> for Workload {
    fn from(deployment: Deployment) -> Self {
        let replicas = deployment.spec.and_then(|spec| spec.replicas).unwrap_or(0).unsigned_abs();
        let proven = proven(&deployment.metadata);
        Self {
            proven,
            uid: deployment.metadata.uid.unwrap_or_default(),
            replicas,
            ..Self::default()
        }
    }
}

impl From<Job> for Workload {
    fn from(job: Job) -> Self {
        let (spec, status) = (job.spec.unwrap_or_default(), job.status.unwrap_or_default());
        let replicas = spec.completions.filter(|_| spec.suspend != Some(true));
        Self {
            proven: proven(&job.metadata),
            uid: job.metadata.uid.unwrap_or_default(),
            is_job: true,
            replicas: replicas.unwrap_or(0).unsigned_abs(),
            succeeded: status.succeeded.unwrap_or(0).unsigned_abs(),
            given_up: count(&status.failed_indexes.unwrap_or_default()),
        }
    }
}

fn proven(metadata: &ObjectMeta) -> u32 {
    let note = metadata.annotations.as_ref().and_then(|notes| notes.get(names::PROVEN));
    note.and_then(|count| count.parse().ok()).unwrap_or(0)
}

/// How many numbers a list such as `1,3-5` has.
fn count(indexes: &str) -> u32 {
    let length = |range: &str| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        last.parse::<u32>().ok()?.checked_sub(first.parse().ok()?)?.checked_add(1)
    };
    indexes.split(',').filter_map(length).sum()
}
