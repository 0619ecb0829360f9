//! Proof of uptime, in three layers: a heartbeat for each interval, a Merkle tree of intervals for
//! each epoch, and a tree of epochs for each claim. Only the claim's root and counts go on chain.
//!
//! Every node of both trees carries the count of each tier below it, so a challenge can name
//! "the k-th strong heartbeat", and a count that no heartbeat backs cannot be opened.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

pub mod access;
mod audit;
mod cadence;
mod claim;
pub mod exchange;
mod heartbeat;
mod opening;
pub mod probe;
pub mod round;
mod tally;
pub mod timed;
pub mod timing;
mod tree;

pub use audit::AUDIT_SAMPLES;
pub use cadence::{Cadence, Span, Timeline, MAX_CLAIM_EPOCHS};
pub use claim::{Claim, ClaimStatement, Frame};
pub use heartbeat::{Anchor, Endorsement, Heartbeat, Interval, Parties, SignedHeartbeat};
pub use opening::{EpochOpening, Opened, Opening, OpeningError, Target};
pub use tally::{Counts, Tally, Tier, WeakFate};
pub use tree::{epoch_confirmation, epoch_identifier, epoch_tree, ClaimTree, Summary};

use alloc::vec::Vec;

/// A lease's hash, which names it everywhere.
pub type LeaseId = tenure_hash::Hash;

/// Finality has stalled when it is this many blocks behind, and heartbeats lose their anchors.
pub const STALL_BLOCKS: u32 = 32;

sp_api::decl_runtime_apis! {
    /// What a provider can ask before it commits to a claim.
    pub trait UptimeApi {
        /// The sequence numbers of those heartbeats whose anchors would fail a challenge.
        fn refused_anchors(lease: LeaseId, heartbeats: Vec<Heartbeat>) -> Vec<u32>;
    }
}
