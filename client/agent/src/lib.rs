//! `tenure agent`: a watcher for each of an account's leases, in one process.
//!
//! One `view` of the chain feeds them all, and they keep their evidence in one database. What the
//! renter must hear is decided in [`alarms`], and goes through that database to the [`mail`].

mod agent;
pub mod alarms;
mod crew;
mod home;
mod line;
pub mod mail;
mod memory;
mod monitor;
pub mod moving;
pub mod notice;
mod view;

pub use agent::{run, Options};
pub use home::{Home, Settings};
pub use line::Line;

/// Why the agent stopped, or its folder cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Evidence(#[from] tenure_evidence::Error),
    #[error(transparent)]
    Watcher(#[from] tenure_consumer::Error),
    #[error("a part of the agent has stopped: {0}")]
    Task(#[from] tokio::task::JoinError),
    #[error("{0}")]
    Home(String),
}
