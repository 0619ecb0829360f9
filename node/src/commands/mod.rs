//! The commands that only `tenure` has.

pub mod bench;
pub mod checkpoint;
pub mod driver;
pub mod key;
pub mod pot;
pub mod runtime;
pub mod spec;
pub mod upgrade;
pub mod workload;
