//! The `tenure` node: its command line, and the wiring of the crates beside it.

// The SDK's callbacks dictate its own, large, error types.
#![allow(clippy::result_large_err)]

mod chain_spec;
pub mod cli;
mod commands;
mod consensus;
mod flags;
mod keys;
mod network;
pub mod parts;
mod roles;
mod rpc;
mod run;
mod service;
mod sync;
pub mod workarounds;

pub use run::run;
