//! Keeping false precommits away from GRANDPA.
//!
//! The SDK's voter stops the node if the precommits that finalise a block do not all descend from
//! the lowest of them, so one validator's precommit for a fork could stop every node. An honest
//! validator precommits only to a block that two thirds have prevoted for, and all such blocks are
//! on one chain. [`Screen`] therefore holds each precommit back until it has seen those prevotes.

mod catch_up;
mod chain;
mod report;
mod screen;
mod service;
mod tally;
pub mod wire;

pub use chain::{Chain, Target, MAX_DEPTH};
pub use screen::Screen;
pub use service::Screened;
pub use tally::Voters;
