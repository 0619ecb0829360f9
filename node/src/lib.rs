//! The `tenure` node: its command line, and the wiring of the crates beside it.

// The SDK's callbacks dictate its own, large, error types.
#![allow(clippy::result_large_err)]

mod chain_spec;
pub mod cli;
mod commands;
mod database;
pub mod executor;
mod keys;
pub mod pins;
mod roles;
mod rpc;
pub mod service;
mod sync;
pub mod threads;

pub use commands::run;
