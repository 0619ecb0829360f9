//! The attestation exchange: signing timestamps for peers, and gathering a quorum of them.
//!
//! A gatherer asks all of its peers. If that is not enough, it asks them to ask theirs, so the
//! timekeepers need not be its own peers. Whoever relays is not trusted: every answer is checked.

mod collector;
mod exchange;
mod limiter;
mod metrics;
pub mod network;
mod reserve;
pub mod rpc;
pub mod survey;

pub use collector::Collector;
pub use exchange::{Exchange, Peers, Reply, Request, SetSource};
pub use limiter::Cooldown;
pub use metrics::Metrics;
pub use reserve::Serving;
pub use tenure_gather::{GatherError, RetryIn};
