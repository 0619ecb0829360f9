//! The provider daemon.
//!
//! It keeps no to-do list. Several times a second [`plan`] compares the chain with the [`book`] on
//! disk and says which steps are due, so a crash, a reorg or a dropped transaction needs no
//! recovery of its own: whatever is still undone comes up again.

mod admission;
pub mod batch;
pub mod book;
mod clock;
pub mod drain;
mod error;
pub mod follower;
pub mod inbox;
mod listing;
pub mod means;
pub mod metrics;
pub mod offer;
mod operator;
mod orders;
pub mod plan;
mod private;
mod restored;
mod routes;
mod scheduler;
pub mod scribe;
pub mod sender;
pub mod sessions;
mod settings;
pub mod snapshot;
mod steps;
pub mod timed;
mod troubles;
mod twin;
pub mod view;
mod workloads;

pub use error::Error;
pub use operator::Operator;
pub use orders::DRAIN_FILE;
pub use restored::RESTORED_FILE;
pub use settings::Settings;

use axum::Router;
use book::Book;
use metrics::Metrics;
use orders::Orders;
use scribe::Scribe;
use sender::Sender;
use std::{io, net::IpAddr, path::PathBuf, sync::Arc};
use steps::Steps;
use tenure_channel::Identity;
use tenure_client::{Chain, Outbox};
use tenure_driver::Driver;
use tenure_gather::Gather;
use tenure_http::Secure;
use tenure_meters::Meters;
use tenure_rate::Lane;
use tokio::sync::watch;
use twin::Instance;
use view::View;
use workloads::Workloads;

const LOG: &str = "provider";
/// Writers of one kind. They share a flush, so a slow disk needs more than one.
const WRITERS_AT_ONCE: usize = 16;

/// Where in its node the daemon runs.
pub struct Place<'a> {
    /// For the workloads' state, what was delivered for them, and the operator's orders.
    pub folder: PathBuf,
    /// The address on which its routes are served.
    pub listens_on: IpAddr,
    pub meters: Meters<'a>,
}

/// The daemon.
pub struct Provider {
    steps: Arc<Steps>,
    identity: Arc<Identity>,
    instance: Instance,
    folder: PathBuf,
}

impl Provider {
    pub fn new(
        (settings, driver): (Settings, Arc<dyn Driver>),
        book: Book,
        Place { folder, listens_on, meters }: Place,
        chain: Chain,
        outbox: Arc<Outbox>,
        timekeepers: Arc<dyn Gather>,
    ) -> io::Result<Self> {
        let (orders, book) = (Arc::new(Orders::open(settings, &folder)), Arc::new(book));
        let (view, records) = (View::new(chain), Lane::new(WRITERS_AT_ONCE));
        let instance = Instance::new(book.key.clone(), listens_on);
        let metrics = Arc::new(Metrics::new(meters));
        let workloads = Workloads::open(
            (orders.clone(), driver),
            (book.clone(), records.clone()),
            &folder,
            view.clone(),
        )?;
        let steps = Steps {
            sender: Sender::new(outbox, timekeepers, view.clone(), metrics.clone()),
            orders,
            scribe: Scribe::new(book.clone()),
            book,
            view,
            workloads: workloads.into(),
            metrics,
            troubles: Default::default(),
            records,
            booting: Default::default(),
            offered_at: Default::default(),
        };
        let identity = Identity::new().map_err(io::Error::other)?.into();
        Ok(Self { steps: steps.into(), identity, instance, folder })
    }

    pub fn operator(&self) -> Operator {
        Operator { steps: self.steps.clone(), instance: self.instance.clone() }
    }

    /// For the console's timelines.
    pub fn evidence(&self) -> tenure_report::Evidence {
        let (book, turn) = (self.steps.book.clone(), parking_lot::Mutex::new(()));
        // The cause may name this machine's files.
        let unreadable = |_| "this node cannot read its evidence".into();
        // Anyone may ask, so the reads take turns, and keep no heartbeat from a worker thread.
        Arc::new(move |id, lease, ended| {
            tokio::task::block_in_place(|| {
                let _turn = turn.lock();
                book.trace(id, lease, ended).map_err(unreadable)
            })
        })
    }

    /// The routes to serve at the published endpoint.
    pub fn routes(&self) -> Router {
        let Steps { book, view, workloads, .. } = &*self.steps;
        routes::router(routes::Sources {
            book: book.clone(),
            scribe: self.steps.scribe.clone(),
            view: view.clone(),
            workloads: workloads.clone(),
            identity: self.identity.clone(),
            instance: self.instance.clone(),
        })
        .merge(timed::router(book.key.public, view.clone()))
    }

    /// What to serve within TLS at the published endpoint.
    pub fn private_routes(&self) -> Secure {
        let Steps { orders, book, view, workloads, .. } = &*self.steps;
        private::secure(private::Sources {
            orders: orders.clone(),
            book: book.clone(),
            view: view.clone(),
            workloads: workloads.clone(),
            identity: self.identity.clone(),
        })
    }

    /// Runs until the future is dropped or the database fails. Workloads outlive it.
    pub async fn run(self) {
        let ((clearance, cleared), steps) = (watch::channel(None), &self.steps);
        let Steps { view, orders, troubles, book, .. } = &**steps;
        let operator = self.operator();
        let following = view.follow(book.key.account());
        let watching = self.instance.watch_for_twin((view, orders, troubles), clearance);
        let working = async {
            restored::outwait_original(&self.folder).await;
            scheduler::run(steps, cleared).await
        };
        tokio::select! {
            _ = async { tokio::join!(following, watching, operator.keep_metrics()) } => {}
            () = working => {}
        }
    }
}
