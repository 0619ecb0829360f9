//! What the runtime and the consensus client agree on: who may author, and what a block carries.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod config;
mod digest;

pub use config::{rank, ClockConfig, MAX_BLOCK_SLOTS};
pub use digest::{seal_message, Claim, Equivocation, HeaderError, Sealed};

use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::crypto::KeyTypeId;
use sp_runtime::traits::Block as BlockT;
use tenure_pot::{Checkpoints, Output, Schedule, Slot};

/// Marks this engine's header digests.
pub const ENGINE_ID: sp_runtime::ConsensusEngineId = *b"tnre";
/// The keystore type of an author's sr25519 key.
pub const KEY_TYPE: KeyTypeId = KeyTypeId(*b"auth");
/// Names [`ClockInherent`] among the inherent data.
pub const INHERENT_IDENTIFIER: sp_inherents::InherentIdentifier = *b"potclock";
/// The most validators in a set.
pub const MAX_VALIDATORS: u32 = 100;

mod app {
    use sp_application_crypto::{app_crypto, sr25519};
    app_crypto!(sr25519, super::KEY_TYPE);
}

/// An author's session key.
pub type AuthorId = app::Public;

/// What stands in a barred author's place. It is no point of the curve, so nothing verifies for it.
pub fn nobody() -> AuthorId {
    sp_core::sr25519::Public::from_raw([0xff; 32]).into()
}

/// What an author hands to the runtime.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct ClockInherent {
    /// One proof for each slot that no ancestor carries, oldest first.
    pub checkpoints: Vec<Checkpoints>,
    /// The newest block that the author has seen finalised.
    pub finalized: u32,
}

/// What the chain remembers of a recent block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct BlockRecord {
    /// The output of the slot that it claimed.
    pub output: Output,
    /// Its author's VRF output.
    pub vrf: [u8; 32],
    /// Its timestamp, in Unix nanoseconds.
    pub time: i64,
    /// The newest block that more than a third of the validators had by then reported as final.
    pub finalized: u32,
}

/// The rules for a block's children.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Rules {
    pub config: ClockConfig,
    pub schedule: Schedule,
    pub authors: Vec<AuthorId>,
}

sp_api::decl_runtime_apis! {
    /// The clock, as the consensus client and users see it.
    pub trait ClockApi {
        /// The rules for this block's children.
        fn rules() -> Rules;
        /// The slot that this block claimed.
        fn current_slot() -> Slot;
        /// That slot's global randomness.
        fn randomness() -> [u8; 32];
        /// The timestamp in milliseconds and the checkpoints among a child's leading extrinsics.
        fn read_inherents(extrinsics: Vec<<Block as BlockT>::Extrinsic>)
            -> Option<(u64, Vec<Checkpoints>)>;
        /// Puts a report in the transaction pool. Returns whether the pool took it.
        fn report_equivocation(proof: Equivocation<<Block as BlockT>::Header>) -> bool;
    }
}
