//! What the daemons and the command line share: reading the chain, sending transactions, and
//! dialling a provider.
//!
//! Everything is polled over plain JSON-RPC calls, in process or over a socket alike, so there is no
//! subscription to lose: after any failure the next call simply connects again.

mod chain;
pub mod council;
pub mod dial;
mod funds;
mod key;
mod market;
mod outbox;
mod transaction;
mod transport;

pub use chain::{Chain, Head};
pub use funds::Funds;
pub use key::{Key, Scheme};
pub use outbox::{Outbox, Receipt, Wait};
pub use transaction::{explain, Setting};
pub use transport::{Remote, Transport};

use sp_runtime::DispatchError;

/// Why a read or a transaction failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot reach the node: {0}")]
    Unreachable(String),
    #[error("the node refused: {message}")]
    Refused { code: i32, message: String },
    #[error("cannot read the node's answer ({0}): is this program as new as the chain's runtime?")]
    Undecodable(String),
    #[error("the node does not keep block {0}")]
    NoBlock(u32),
    #[error("the keystore cannot sign with the key of {0}")]
    CannotSign(tenure_runtime::AccountId),
    #[error("the transaction was dropped before it reached a block")]
    Dropped,
    #[error("the transaction was sent and may have been carried out, so check before sending it again: {0}")]
    Unconfirmed(Box<Error>),
    /// A call failed in a block. `name` is the error's, such as `NoCapacity`.
    #[error("{sentence} ({name})")]
    Failed { name: String, sentence: String, error: DispatchError },
}

impl Error {
    /// Whether a call failed in a block with this error.
    pub fn is(&self, expected: impl Into<DispatchError>) -> bool {
        matches!(self, Self::Failed { error, .. } if *error == expected.into())
    }
}
