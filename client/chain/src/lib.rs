//! What the daemons and the command line share: reading the chain, sending transactions, and
//! dialling a provider.
//!
//! Everything is polled over plain JSON-RPC calls, in process or over a socket alike, so there is no
//! subscription to lose: after any failure the next call simply connects again, to the same
//! node or to another.
//!
//! No runtime is compiled in. Events, errors and storage are read, and calls are checked, by the chain's own metadata.

pub mod calls;
mod chain;
pub mod council;
pub mod dial;
mod earnings;
mod error;
mod events;
mod fee;
mod funds;
mod head;
mod index;
mod key;
mod keystore;
mod link;
mod listing;
mod lookup;
mod market;
mod metadata;
mod outbox;
mod outline;
mod sellers;
mod surprises;
mod timings;
mod touched;
mod transaction;
mod types;
mod wallet;

pub use calls::Call;
pub use chain::Chain;
pub use error::{root_cause, Cause, Error};
pub use events::Event;
pub use funds::Funds;
pub use head::Head;
pub use index::{Unnamed, Whose};
pub use key::{Key, Scheme, Wallet};
pub use keystore::{Folder, Keystore};
pub use link::{
    judge, list_urls, web_client, Condition, EndpointState, Endpoints, News, Pulse, Reading,
    Remote, Stillness, Transport, Vitals, PULSE_METHOD,
};
pub use lookup::Receipt;
pub use metadata::Metadata;
pub use outbox::{Outbox, Step, Wait, Witness, STALLED_AFTER};
pub use outline::{Outline, OUTLINES_AT_ONCE, OUTLINES_METHOD};
pub use sellers::Seller;
pub use transaction::{Setting, Signed};
pub use wallet::Permit;

pub type AccountId = sp_core::crypto::AccountId32;

/// An account as a storage key.
fn raw(account: &AccountId) -> [u8; 32] {
    account.clone().into()
}
