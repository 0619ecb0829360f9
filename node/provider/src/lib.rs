//! The provider daemon.
//!
//! It keeps no to-do list. Several times a second [`plan`] compares the chain with the [`book`] on
//! disk and says which steps are due, so a crash, a reorg or a dropped transaction needs no
//! recovery of its own: whatever is still undone comes up again.

mod admission;
pub mod book;
mod error;
pub mod follower;
pub mod inbox;
mod listing;
pub mod means;
pub mod offer;
pub mod plan;
mod private;
mod routes;
mod scheduler;
mod sender;
pub mod sessions;
mod settings;
pub mod snapshot;
mod steps;
mod twin;
mod view;
mod workloads;

pub use error::Error;
pub use settings::Settings;

use axum::Router;
use book::Book;
use sender::Sender;
use std::{path::Path, sync::Arc};
use steps::Steps;
use tenure_channel::Identity;
use tenure_client::{Chain, Outbox};
use tenure_driver::Driver;
use tenure_gather::Gather;
use tenure_http::Secure;
use tenure_rate::Lane;
use tokio::sync::watch;
use twin::Instance;
use view::View;
use workloads::Workloads;

const LOG: &str = "provider";
/// Writers of one kind. They share a flush, so a slow disk needs more than one.
const WRITERS_AT_ONCE: usize = 16;

/// The daemon.
pub struct Provider {
    steps: Arc<Steps>,
    identity: Arc<Identity>,
    instance: Instance,
}

impl Provider {
    /// The workloads' state and what was delivered for them go in `folder`.
    pub fn new(
        (settings, driver): (Settings, Arc<dyn Driver>),
        book: Book,
        folder: &Path,
        chain: Chain,
        outbox: Arc<Outbox>,
        timekeepers: Arc<dyn Gather>,
    ) -> std::io::Result<Self> {
        let (settings, book, view) = (Arc::new(settings), Arc::new(book), View::new(chain));
        let (instance, records) = (Instance::new(book.key.clone()), Lane::new(WRITERS_AT_ONCE));
        let workloads = Workloads::open(
            (settings.clone(), driver),
            (book.clone(), records.clone()),
            folder,
            view.chain.clone(),
        )?;
        let steps = Steps {
            settings,
            book,
            view,
            workloads: workloads.into(),
            sender: Sender::new(outbox, timekeepers),
            beats: Lane::new(WRITERS_AT_ONCE),
            records,
            booting: Default::default(),
            offered_at: Default::default(),
        };
        let identity = Identity::new().map_err(std::io::Error::other)?;
        Ok(Self { steps: steps.into(), identity: identity.into(), instance })
    }

    /// The routes to serve at the published endpoint.
    pub fn routes(&self) -> Router {
        let Steps { book, view, workloads, .. } = &*self.steps;
        routes::router(routes::Sources {
            book: book.clone(),
            view: view.clone(),
            workloads: workloads.clone(),
            identity: self.identity.clone(),
            instance: self.instance.clone(),
        })
    }

    /// What to serve within TLS at the published endpoint.
    pub fn private_routes(&self) -> Secure {
        let Steps { settings, book, view, workloads, .. } = &*self.steps;
        private::secure(private::Sources {
            settings: settings.clone(),
            book: book.clone(),
            view: view.clone(),
            workloads: workloads.clone(),
            identity: self.identity.clone(),
        })
    }

    /// Runs until the future is dropped or the database fails. Workloads outlive it.
    pub async fn run(self) {
        let ((clearance, cleared), steps) = (watch::channel(None), &self.steps);
        let following = steps.view.follow(steps.book.key.account());
        let watching = self.instance.watch_for_twin(&steps.view, &steps.settings, clearance);
        tokio::select! {
            _ = async { tokio::join!(following, watching) } => {}
            () = scheduler::run(steps, cleared) => {}
        }
    }
}
