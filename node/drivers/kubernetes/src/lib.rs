//! The driver that runs deployments on a Kubernetes cluster.
//!
//! A lease is a namespace. Its [`plan`] is written on the namespace, so the cluster holds all that a
//! restarted provider needs. A few watches keep a [`world`] up to date, and every question is
//! answered from that, so an idle lease costs the API nothing.
//!
//! [`objects`], [`room`], [`status`], [`ledger`] and [`chores`] decide, and do no I/O.

mod api;
pub mod chores;
mod cluster;
pub mod config;
mod fence;
mod knock;
mod lease;
pub mod ledger;
pub mod names;
pub mod objects;
pub mod plan;
pub mod registry;
pub mod room;
pub mod seen;
mod session;
pub mod status;
mod tender;
mod watch;
pub mod world;

use async_trait::async_trait;
use cluster::Cluster;
use config::Config;
use std::{
    sync::{Arc, OnceLock},
    time::Duration,
};
use tenure_driver::{
    Delivery, Deployments, Driver, Failure, Lease, Link, Outcome, Session, Started, Supply, Verb,
    UPDATE_LIMIT,
};
use tenure_manifest::{Manifest, State, Status};
use tokio::{runtime::Handle, task::JoinSet};

pub struct Kubernetes {
    config: Config,
    settings: kube::Config,
    runtime: Handle,
    /// The tasks end as this is dropped.
    running: OnceLock<Outcome<(Arc<Cluster>, JoinSet<()>)>>,
}

impl Kubernetes {
    /// It makes no call yet, so a provider starts while the API is away.
    pub async fn open(config: Config) -> Result<Self, String> {
        let settings = api::settings(&config).await?;
        Ok(Self { config, settings, runtime: Handle::current(), running: OnceLock::new() })
    }

    /// Begins at the first question. A client chooses the process's TLS provider, and the SDK's
    /// network complains at length if that has been done before it starts.
    fn cluster(&self) -> Outcome<&Cluster> {
        let running = self.running.get_or_init(|| {
            let _inside = self.runtime.enter();
            let api = api::Api::new(self.settings.clone()).map_err(|cause| {
                log::error!("{cause}");
                Failure("the provider's credentials for its cluster cannot be used".into())
            })?;
            let (cluster, mut tasks) =
                (Arc::new(Cluster::new(self.config.clone(), api)), JoinSet::new());
            tasks.spawn(watch::run(cluster.clone()));
            tasks.spawn(knock::run(cluster.clone()));
            tasks.spawn(tender::run(cluster.clone()));
            tasks.spawn(fence::run(cluster.clone()));
            Ok((cluster, tasks))
        });
        running.as_ref().map(|(cluster, _)| &**cluster).map_err(Failure::clone)
    }
}

async fn within<T>(
    limit: Duration,
    verb: impl std::future::Future<Output = Outcome<T>>,
) -> Outcome<T> {
    let late = |_| Failure(format!("the cluster did not get it done in {} s", limit.as_secs()));
    tokio::time::timeout(limit, verb).await.map_err(late)?
}

#[async_trait]
impl Driver for Kubernetes {
    async fn start(&self, lease: &Lease, delivery: Option<&Delivery>) -> Outcome<Started> {
        let manifest = delivery.and_then(Delivery::manifest);
        let manifest = manifest.ok_or(Failure("this provider runs only Compose files".into()))?;
        within(Verb::Start.limit(lease), lease::start(self.cluster()?, lease, manifest)).await
    }

    /// What a tenant's containers do with their resources is the tenant's affair.
    async fn health(&self, lease: &Lease) -> Outcome {
        self.cluster()?.keep_pace_with(lease);
        let status = self.status(lease).await?;
        lease::check_whole(&self.cluster()?.world(), &names::namespace(lease)?)?;
        match status.services.into_iter().find(|service| service.state == State::Lost) {
            Some(lost) => Err(Failure(format!("service `{}`: {}", lost.name, lost.reason))),
            None => Ok(()),
        }
    }

    async fn stop(&self, lease: &Lease) -> Outcome {
        within(Verb::Stop.limit(lease), lease::stop(self.cluster()?, lease)).await
    }

    async fn keep(&self, lease: &Lease) -> Outcome {
        within(Verb::Keep.limit(lease), lease::keep(self.cluster()?, lease)).await
    }

    fn supply(&self) -> Supply {
        self.cluster().map_or_else(|cause| Supply::Unfit(cause.0), |it| room::supply(&it.world()))
    }

    fn deployments(&self) -> Option<&dyn Deployments> {
        Some(self)
    }
}

#[async_trait]
impl Deployments for Kubernetes {
    async fn status(&self, lease: &Lease) -> Outcome<Status> {
        let namespace = self.cluster()?.find(lease, Verb::Health.limit(lease) / 3).await?.0;
        Ok(self.cluster()?.status(&namespace))
    }

    async fn update(&self, lease: &Lease, manifest: &Manifest) -> Outcome {
        within(UPDATE_LIMIT, lease::update(self.cluster()?, lease, manifest)).await
    }

    async fn attend(&self, lease: &Lease, session: Session, link: &mut Link) -> Outcome<i32> {
        session::attend(self.cluster()?, lease, session, link).await
    }

    async fn check(&self, lease: &Lease, link: &mut Link) -> Outcome {
        session::check::run(self.cluster()?, lease, link).await
    }
}
