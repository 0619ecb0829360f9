//! The provider daemon.
//!
//! It keeps no to-do list. Several times a second [`plan`] compares the chain with the [`book`] on
//! disk and says which steps are due, so a crash, a reorg or a dropped transaction needs no
//! recovery of its own: whatever is still undone comes up again.

mod admission;
pub mod book;
mod driver;
pub mod follower;
mod inbox;
mod listing;
pub mod plan;
mod private;
mod routes;
mod scheduler;
mod settings;
pub mod snapshot;
mod steps;
mod twin;

pub use settings::Settings;

use book::Book;
use inbox::Inbox;
use parking_lot::Mutex;
use snapshot::Snapshot;
use std::{
    collections::{HashMap, HashSet},
    path::{Path, PathBuf},
    sync::Arc,
};
use tenure_attest::Exchange;
use tenure_channel::Identity;
use tenure_client::{Chain, Outbox};
use tenure_driver::Driver;
use tenure_hash::Hash;
use tenure_lease::LeaseId;
use tenure_rate::Lane;
use tokio::sync::{watch, Notify, Semaphore};

const LOG: &str = "provider";
/// A slow gathering calls in relays, which slows the others, so a large burst would all time out.
const GATHERINGS_AT_ONCE: usize = 8;
/// Writers of one kind. They share a flush, so a slow disk needs more than one.
const WRITERS_AT_ONCE: usize = 16;

/// Why a step failed. It will be tried again for as long as it is due.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Chain(#[from] tenure_client::Error),
    #[error(transparent)]
    Evidence(#[from] tenure_evidence::Error),
    #[error(transparent)]
    Gather(#[from] tenure_attest::GatherError),
    #[error("the workload driver failed: {0}")]
    Driver(#[from] tenure_driver::Failure),
    #[error("cannot keep user data: {0}")]
    Inbox(std::io::Error),
    #[error("that lease has no workload running")]
    NoWorkload,
    #[error("the workload driver is still busy with this lease")]
    Busy,
    #[error("the lease ended while its workload was starting")]
    CalledOff,
    #[error("the evidence for it is not in this node's database")]
    NoEvidence,
    #[error("{0}")]
    BadRequest(&'static str),
}

/// The daemon.
pub struct Provider {
    settings: Settings,
    driver: Arc<dyn Driver>,
    identity: Identity,
    inbox: Inbox,
    /// Holds a folder for each running workload.
    workloads: PathBuf,
    book: Book,
    chain: Chain,
    outbox: Arc<Outbox>,
    exchange: Arc<Exchange>,
    gatherings: Semaphore,
    /// Heartbeats are written in a lane of their own, so that no flood of other steps holds them back.
    beats: Lane,
    /// Requests for room, which a stranger can multiply, and which the book takes one at a time.
    admissions: Lane,
    records: Lane,
    /// Tells this process from another that has the same key.
    instance: Hash,
    snapshot: watch::Sender<Option<Arc<Snapshot>>>,
    /// The leases whose workload this process has started, or adopted, and last found healthy.
    healthy: Mutex<HashSet<LeaseId>>,
    /// The leases whose workload is being started or stopped, each with a way to call a start off.
    driving: Mutex<HashMap<LeaseId, Arc<Notify>>>,
}

impl Provider {
    /// The workloads' state and their user data go in `folder`.
    pub fn new(
        (settings, driver): (Settings, Arc<dyn Driver>),
        book: Book,
        folder: &Path,
        chain: Chain,
        outbox: Arc<Outbox>,
        exchange: Arc<Exchange>,
    ) -> std::io::Result<Arc<Self>> {
        let (instance, snapshot, healthy) =
            (rand::random(), watch::Sender::new(None), Mutex::default());
        Ok(Arc::new(Self {
            settings,
            driver,
            identity: Identity::new().map_err(std::io::Error::other)?,
            inbox: Inbox::open(folder.join("inbox"))?,
            workloads: folder.join("workloads"),
            book,
            chain,
            outbox,
            exchange,
            gatherings: Semaphore::new(GATHERINGS_AT_ONCE),
            beats: Lane::new(WRITERS_AT_ONCE),
            admissions: Lane::new(1),
            records: Lane::new(WRITERS_AT_ONCE),
            instance,
            snapshot,
            healthy,
            driving: Mutex::default(),
        }))
    }

    /// Runs until the future is dropped or the database fails. Workloads outlive it.
    pub async fn run(self: Arc<Self>) {
        let (clearance, cleared) = watch::channel(None);
        tokio::select! {
            _ = async { tokio::join!(self.follow_chain(), self.watch_for_twin(clearance)) } => {}
            () = self.schedule(cleared) => {}
        }
    }
}
