//! A third party that keeps providers honest.
//!
//! A [`Sentinel`] probes running leases, and its reports decide what becomes of weak intervals.
//! In the rounds that it leads, it also times every provider.

pub mod fairness;
mod leader;
mod metrics;
pub mod plan;
pub mod probe;
pub mod resolve;
mod sentinel;
pub mod timed;
pub mod turns;

pub use sentinel::Sentinel;
pub use tenure_address as address;

const LOG: &str = "sentinel";

/// What a probe found, and why. It may find neither up nor down.
pub type Finding = (Option<tenure_lease::disputes::Verdict>, String);
