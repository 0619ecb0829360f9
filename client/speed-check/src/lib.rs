//! The speed check: a second of the certificate's hashing on each leased vCPU, timed from outside.
//!
//! A driver puts the [`program`] inside the workload. A watcher gives it a [`Job`] over any stream
//! of bytes, and keeps the verdicts in a [`Record`]. It trusts nothing that the program says of time.

mod answer;
mod job;
pub mod program;
mod record;
mod report;
mod schedule;
mod spread;
pub mod wire;

pub use answer::{Answer, Unanswered};
pub use job::{Job, Shape, ALLOWED, SET_UP};
pub use record::{Mode, Record};
pub use report::{Report, Vcpus, Verdict};
pub use schedule::{chance, Budget};
pub use spread::{chains_of, spread};
