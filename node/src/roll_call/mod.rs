//! The roll call, by which the council learns whether a key is in use before it relies on it.

mod network;
mod relay;

pub use network::{rpc, Protocol};
pub use relay::{Peers, Relay, Request};
