//! Timestamps signed by trusted timekeepers, and the time that a quorum of them proves.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod pass;
mod quorum;
mod set;

pub use pass::Pass;
pub use quorum::Quorum;
pub use set::{QuorumError, SetError, TimekeeperSet};

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::crypto::KeyTypeId;
use tenure_hash::{sha256, Hash};

/// The keystore type of a timekeeper's ed25519 key.
pub const KEY_TYPE: KeyTypeId = KeyTypeId(*b"time");
/// The most keys in a set, and the most attestations in a list.
pub const MAX_TIMEKEEPERS: u32 = 20;
/// Nanoseconds in a second.
pub const SECOND: Nanos = 1_000_000_000;
/// How far an attestation may be from the block's timestamp.
pub const MAX_SKEW: Nanos = 600 * SECOND;
/// How far apart honest timekeepers' answers may be.
pub const AGREEMENT: Nanos = 3 * SECOND;

/// Unix time in nanoseconds, or a span of it.
pub type Nanos = i64;
/// An ed25519 public key.
pub type PublicKey = [u8; 32];
/// An ed25519 signature.
pub type Signature = [u8; 64];

/// `count` seconds.
pub fn seconds(count: u32) -> Nanos {
    Nanos::from(count).saturating_mul(SECOND)
}

/// This machine's clock.
#[cfg(feature = "std")]
pub fn system_time() -> Nanos {
    let since_epoch = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
    since_epoch.as_nanos().try_into().unwrap_or(Nanos::MAX)
}

/// Whether `key` signed `message`.
pub fn signed_by(key: &PublicKey, message: &Hash, signature: &Signature) -> bool {
    sp_io::crypto::ed25519_verify(&(*signature).into(), message, &(*key).into())
}

/// Whether `key` is the one encoding of a curve point that only a secret can sign for.
///
/// Anyone can sign for a point of small order, such as the all-zero key.
pub fn is_valid_key(key: &PublicKey) -> bool {
    let point = curve25519_dalek::edwards::CompressedEdwardsY(*key).decompress();
    point.is_some_and(|point| !point.is_small_order() && point.compress().as_bytes() == key)
}

/// What a timekeeper signs to say that it saw `identifier` at `timestamp`.
pub fn payload(identifier: &Hash, timestamp: Nanos) -> Hash {
    sha256(&[identifier, &timestamp.to_be_bytes()])
}

/// One timekeeper's word on when it saw an identifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Attestation {
    pub public_key: PublicKey,
    pub timestamp: Nanos,
    pub signature: Signature,
}

impl Attestation {
    /// Whether the signature holds for `identifier`. It says nothing about trust in the key.
    pub fn verify(&self, identifier: &Hash) -> bool {
        signed_by(&self.public_key, &payload(identifier, self.timestamp), &self.signature)
    }
}

sp_api::decl_runtime_apis! {
    /// The trusted timekeepers.
    pub trait TimekeepersApi {
        /// The set in force, if the chain has one.
        fn timekeepers() -> Option<TimekeeperSet>;
    }
}
