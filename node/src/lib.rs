//! The `tenure` node: its command line, and the wiring of the crates beside it.

// The SDK's callbacks dictate its own, large, error types.
#![allow(clippy::result_large_err)]

mod chain_spec;
pub mod cli;
mod commands;
mod consensus;
mod duties;
mod flags;
pub mod history;
mod keys;
mod monitor;
mod network;
pub mod outlines;
pub mod parts;
mod providing;
mod roles;
pub mod roll_call;
mod rpc;
mod run;
mod service;
mod stored;
mod sync;
pub mod workarounds;

pub use run::run;
