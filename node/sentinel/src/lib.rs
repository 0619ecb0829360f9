//! A third party that keeps providers honest.
//!
//! A [`Sentinel`] probes running leases, and its reports decide what becomes of weak intervals.

pub mod fairness;
mod metrics;
pub mod probe;
pub mod resolve;
mod sentinel;
pub mod turns;

pub use sentinel::Sentinel;
pub use tenure_address as address;

/// What a probe found, and why. It may find neither up nor down.
pub type Finding = (Option<tenure_lease::disputes::Verdict>, String);
