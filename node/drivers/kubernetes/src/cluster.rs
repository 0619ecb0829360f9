//! What the driver's verbs and tasks share.

use crate::{
    api::Api,
    config::Config,
    ledger::Ledger,
    names,
    objects::{self, Kind, Object},
    plan::Plan,
    status::View,
    world::{Surroundings, World},
};
use k8s_openapi::jiff::Timestamp;
use parking_lot::{Mutex, MutexGuard};
use serde_json::{json, Value};
use std::{
    collections::BTreeSet,
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_driver::{Failure, Lease, Outcome};
use tenure_manifest::Status;
use tokio::{
    sync::{watch, OnceCell},
    time::timeout,
};

/// The least and the most time between two knocks at a server.
const FASTEST_PACE: Duration = Duration::from_secs(1);
const SLOWEST_PACE: Duration = Duration::from_secs(10);

const REVIEWS: &str = "/apis/authentication.k8s.io/v1/selfsubjectreviews";

pub struct Cluster {
    pub config: Config,
    pub api: Api,
    world: Mutex<World>,
    /// Locked after the world, where both are.
    pub ledger: Mutex<Ledger>,
    /// The namespaces that this process has been asked about. `tenure driver check` may run beside
    /// a provider, and each must leave the other's alone.
    pub tended: Mutex<BTreeSet<String>>,
    user: OnceCell<String>,
    changes: watch::Sender<()>,
    pub pace: watch::Sender<Duration>,
}

impl Cluster {
    pub fn new(config: Config, api: Api) -> Self {
        Self {
            api,
            config,
            world: Mutex::default(),
            ledger: Mutex::default(),
            tended: Mutex::new([names::FENCE_NAMESPACE.into()].into()),
            user: OnceCell::new(),
            changes: watch::Sender::new(()),
            pace: watch::Sender::new(SLOWEST_PACE),
        }
    }

    pub fn world(&self) -> MutexGuard<'_, World> {
        self.world.lock()
    }

    pub fn change(&self, change: impl FnOnce(&mut World)) {
        change(&mut self.world());
        self.changes.send_replace(());
    }

    pub fn changes(&self) -> watch::Receiver<()> {
        self.changes.subscribe()
    }

    /// Waits until `look` finds something in the world, or else for `limit`.
    pub async fn until<T>(
        &self,
        limit: Duration,
        mut look: impl FnMut(&World) -> Option<T>,
    ) -> Option<T> {
        let mut changes = self.changes();
        let wait = async {
            loop {
                let found = look(&self.world());
                if found.is_some() {
                    return found;
                }
                changes.changed().await.ok()?;
            }
        };
        timeout(limit, wait).await.ok().flatten()
    }

    /// Has the servers tried twice in each of this lease's intervals.
    pub fn keep_pace_with(&self, lease: &Lease) {
        let wanted = (Duration::from_secs(lease.interval_secs) / 2).max(FASTEST_PACE);
        self.pace.send_if_modified(|pace| std::mem::replace(pace, wanted.min(*pace)) > wanted);
    }

    /// A lease's namespace, which is tended from now on.
    pub fn tend(&self, lease: &Lease) -> Outcome<String> {
        let namespace = names::namespace(lease)?;
        self.tended.lock().insert(namespace.clone());
        Ok(namespace)
    }

    /// A lease's namespace and its plan. A driver that has just started is given `limit` to learn them.
    pub async fn find(&self, lease: &Lease, limit: Duration) -> Outcome<(String, Arc<Plan>)> {
        let namespace = self.tend(lease)?;
        let look = |world: &World| world.is_known().then(|| world.plan(&namespace).cloned());
        let plan = self.until(limit, look).await.ok_or_else(|| self.doubt())?;
        let plan = plan.filter(|plan| plan.lease == lease.lease);
        Ok((namespace, plan.ok_or(Failure("nothing of this lease runs in the cluster".into()))?))
    }

    pub fn doubt(&self) -> Failure {
        Failure(self.world().doubt().unwrap_or("the cluster has not been looked over yet".into()))
    }

    pub async fn surroundings(&self, limit: Duration) -> Outcome<Surroundings> {
        self.until(limit, |world| world.surroundings.clone()).await.ok_or_else(|| self.doubt())
    }

    pub fn status(&self, namespace: &str) -> Status {
        let (world, unix_time) = (self.world(), Timestamp::now().as_second());
        let status = |view: View| view.status(&mut self.ledger.lock(), Instant::now(), unix_time);
        View::of(&world, namespace).map(status).unwrap_or_default()
    }

    /// The policies of every namespace as they should be now, and their digest.
    pub fn fence(&self) -> ([Object; 2], String) {
        let egress = objects::egress(&self.config, &self.world().own_networks());
        let policies = [objects::fence(&self.config), egress];
        let digest = names::digest(&format!("{}{}", policies[0].body, policies[1].body));
        (policies, digest)
    }

    pub async fn refence(&self, namespace: &str) -> Outcome {
        let (policies, digest) = self.fence();
        self.api.put_all(namespace, &policies).await?;
        self.api.note(namespace, names::FENCED, Some(&digest)).await
    }

    /// The metadata of a namespace, if the driver made it and it is not being deleted.
    pub async fn own(&self, namespace: &str) -> Outcome<Option<Value>> {
        let found = self.api.get(&Kind::Namespace.path(""), namespace).await?;
        Ok(found.map(|mut it| it["metadata"].take()).filter(|metadata| {
            metadata["labels"][names::MANAGED_BY] == names::MANAGER
                && metadata["deletionTimestamp"].is_null()
        }))
    }

    /// Gives the provider its rights in one of its namespaces.
    pub async fn bind(&self, namespace: &str) -> Outcome {
        let ask = || async {
            let review =
                json!({ "apiVersion": "authentication.k8s.io/v1", "kind": "SelfSubjectReview" });
            let review = self.api.post(REVIEWS, &review).await?.unwrap_or_default();
            let user = review["status"]["userInfo"]["username"].as_str().map(String::from);
            user.ok_or(Failure("the cluster does not say who the provider is".into()))
        };
        let binding = objects::binding(self.user.get_or_try_init(ask).await?);
        self.api.put(namespace, &binding).await.map(drop)
    }

    /// Makes a namespace or takes it up again, with the provider's rights and the fence in it.
    pub async fn enter(&self, namespace: &str, consumer: Option<&str>) -> Outcome {
        if self.api.put("", &objects::namespace(namespace, consumer)).await?.is_none() {
            let taken = Failure("its namespace is someone else's, or is being deleted".into());
            let is_theirs = |it: &Value| it["annotations"][names::CONSUMER].as_str() == consumer;
            self.own(namespace).await?.filter(is_theirs).ok_or(taken)?;
        }
        self.bind(namespace).await?;
        self.refence(namespace).await
    }
}
