//! Joining a chain at its newest final block, without running those before it.
//!
//! [`Proofs`] follows the changes of voters from genesis or a [`Checkpoint`] to that block. The SDK
//! fetches its state. [`History`] then fetches the older blocks, by their hashes.

mod download;
mod gapless;
mod history;
mod proofs;
mod trust;

pub use download::Checked;
pub use gapless::Gapless;
pub use history::History;
pub use proofs::Proofs;
pub use trust::{Checkpoint, Trust};
