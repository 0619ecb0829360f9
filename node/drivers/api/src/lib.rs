//! The contract between a provider and whatever runs its workloads.
//!
//! A provider knows a [`Driver`] and no more. [`Executable`] is the driver that runs a program for
//! each verb, and [`serve`] is that program's side. [`Resident`] and [`stay`] are the same for a
//! program that stays running. A driver inside the node implements the trait itself. Nothing here is
//! particular to machines: the workload is text for the driver to read.

pub mod conformance;
mod delivery;
mod executable;
mod lease;
mod resident;
mod serving;
mod started;
mod wire;

pub use delivery::Delivery;
pub use executable::Executable;
pub use lease::Lease;
pub use resident::Resident;
pub use serving::{serve, stay};
pub use started::Started;
pub use tenure_channel::{Console, Frame, Link, Purpose, Session, MAX_CHUNK_BYTES};
pub use tenure_order::UserData;

use async_trait::async_trait;
use std::{io, time::Duration};
use tenure_lease::Resources;
use tenure_manifest::{Manifest, Status};

/// The most that `logs` returns at once.
pub const MAX_LOG_BYTES: usize = 8 * 1024;
/// How long a driver has for [`Deployments::update`].
pub const UPDATE_LIMIT: Duration = Duration::from_secs(80);

/// Why a verb failed, in one line. A failed `start` publishes it on chain.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Failure(pub String);

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self(error.to_string())
    }
}

pub type Outcome<T = ()> = Result<T, Failure>;

/// What a driver can be asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::Subcommand, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verb {
    /// Start the workload unless it is running, and print its address.
    Start,
    /// Exit with 0 if the workload is running.
    Health,
    /// Stop the workload, and delete all that it stored.
    Stop,
    /// Stop the workload, and keep its disk.
    Keep,
    /// Restart the workload.
    Reboot,
    /// Print a piece of the workload's console.
    Logs,
}

impl Verb {
    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Health => "health",
            Self::Stop => "stop",
            Self::Keep => "keep",
            Self::Reboot => "reboot",
            Self::Logs => "logs",
        }
    }

    /// How long a driver has for it.
    pub fn limit(self, lease: &Lease) -> Duration {
        Duration::from_secs(match self {
            Self::Start => 300,
            Self::Health => lease.interval_secs.min(10),
            Self::Stop => 60,
            Self::Keep | Self::Reboot => 80,
            Self::Logs => 10,
        })
    }

    fn unsupported<T>(self) -> Outcome<T> {
        Err(Failure(format!("this driver has no `{}`", self.name())))
    }
}

/// Which of the optional verbs a driver has. It is never sent the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Abilities {
    pub keep: bool,
    pub reboot: bool,
    pub logs: bool,
    /// Whether its failures are known never to quote user data.
    pub discreet: bool,
}

/// What a driver could take on now, as far as it knows more than the operator's file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Supply {
    /// It cannot tell.
    #[default]
    AsOffered,
    /// This much in all, with what leases have taken already.
    Room(Resources),
    /// It does not know, for this reason. The offer stays as it is, and requests wait.
    Unknown(String),
    /// It is unfit to run a stranger's workload, for this reason. Nothing is offered.
    Unfit(String),
}

/// A driver that stays running, and runs deployments. None of its failures quotes a secret.
#[async_trait]
pub trait Deployments: Send + Sync {
    /// From what it knows already, since every watcher asks this in every interval.
    async fn status(&self, lease: &Lease) -> Outcome<Status>;

    /// Changes the services in place, and keeps the volumes. The manifest fits the lease. It returns
    /// within [`UPDATE_LIMIT`], once [`Self::status`] speaks of the new manifest. After a refusal,
    /// the old one runs on.
    async fn update(&self, lease: &Lease, manifest: &Manifest) -> Outcome;

    /// Serves a session until it ends or the consumer leaves, and gives its exit code. The caller
    /// sends [`Frame::Done`].
    async fn attend(&self, lease: &Lease, session: Session, link: &mut Link) -> Outcome<i32>;

    /// Joins a watcher to the speed check's program in the running containers, for one check.
    async fn check(&self, _: &Lease, _: &mut Link) -> Outcome {
        Err(Failure("this driver has no speed check".into()))
    }
}

/// Runs workloads. Each verb returns within its [`Verb::limit`], and may be dropped half done and
/// sent again. For one lease, only `health` and `logs` ever run beside another verb.
#[async_trait]
pub trait Driver: Send + Sync {
    /// Starts the workload, or adopts it if it is running. It must outlive the provider.
    async fn start(&self, lease: &Lease, delivery: Option<&Delivery>) -> Outcome<Started>;

    /// Succeeds if the workload is being supplied. The provider signs a heartbeat on this word.
    async fn health(&self, lease: &Lease) -> Outcome;

    /// Ends the workload and deletes its data, kept or not. Finding nothing to end is a success.
    async fn stop(&self, lease: &Lease) -> Outcome;

    /// Ends the workload and leaves its data, for a `stop` or for another lease's `start`.
    async fn keep(&self, _: &Lease) -> Outcome {
        Verb::Keep.unsupported()
    }

    /// Restarts the workload, with the same data and addresses.
    async fn reboot(&self, _: &Lease) -> Outcome {
        Verb::Reboot.unsupported()
    }

    /// At most [`MAX_LOG_BYTES`] of the console, from this byte or from the oldest that is kept.
    async fn logs(&self, _: &Lease, _from: u64) -> Outcome<Console> {
        Verb::Logs.unsupported()
    }

    /// Answers at once.
    fn supply(&self) -> Supply {
        Supply::AsOffered
    }

    fn deployments(&self) -> Option<&dyn Deployments> {
        None
    }

    /// For the conformance test, since such a program makes more promises.
    fn resident(&self) -> Option<&Resident> {
        None
    }
}
