//! The commands that only `tenure` has.

pub mod bench;
pub mod checkpoint;
pub mod driver;
pub mod pot;
pub mod upgrade;
pub mod workload;
