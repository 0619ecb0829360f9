//! Why the database cannot be used, and what its keeper can do about that.

use std::{io, path::PathBuf};

/// The format that this build writes. It stands in a file of its own, so that a newer database is
/// refused without being opened. Format 1 has the same rows and stays as it is, but its programs
/// would panic at a table that this redb has made.
pub(crate) const FORMAT: u32 = 2;

/// Whose evidence it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keeper {
    Provider,
    Watcher,
    Agent,
}

impl Keeper {
    /// What is at stake if it is lost, and the way out.
    fn advice(self) -> &'static str {
        match self {
            Self::Provider => "It holds what this provider has signed. Without it the node cannot claim those intervals or answer a challenge, which costs a lease's stake, and it knows nothing of the workloads and disks that it keeps.\nIf you have a backup, follow \"Restore\" in the guide \"A provider's day\". To start again with no evidence, move that folder away.",
            Self::Watcher => "It holds this lease's failed probes and signed heartbeats. Without it the watcher cannot contest or challenge what is past, but no money is lost.\nPut back a copy of that folder, or move it away to go on without.",
            Self::Agent => "It holds the failed probes and signed heartbeats of all leases, and which notices have been sent. Without it the agent cannot contest or challenge what is past, and sends some notices again, but no money is lost.\nMove that folder away to go on without, and then import an export if you have one.",
        }
    }

    pub(crate) fn cache_bytes(self) -> usize {
        match self {
            Self::Provider => 64 << 20,
            Self::Watcher | Self::Agent => 16 << 20,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0} is in use by another process, and only one may have it open")]
    Locked(PathBuf),
    #[error(
        "{0} has format {1:?}, and this version of tenure knows only format {FORMAT}: upgrade it"
    )]
    UnknownFormat(PathBuf, String),
    #[error("cannot use {0}: {1}")]
    Folder(PathBuf, io::Error),
    #[error("{file} is damaged: {cause}.\n{}", keeper.advice())]
    Broken { file: PathBuf, cause: String, keeper: Keeper },
    #[error("the evidence database failed: {0}. Is the disk full?")]
    Database(Box<redb::Error>),
    #[error("a write to the evidence database was undone: another that shared its flush failed")]
    Undone,
    #[error("a row of the evidence database is damaged: {0}")]
    Damaged(#[from] codec::Error),
}

impl Error {
    /// After a failed write the database refuses all others until it is opened again, so a daemon
    /// that ran on would look alive and sign nothing.
    pub fn is_fatal(&self) -> bool {
        matches!(self, Self::Database(_))
    }
}

pub(crate) fn failed(error: impl Into<redb::Error>) -> Error {
    Error::Database(Box::new(error.into()))
}
