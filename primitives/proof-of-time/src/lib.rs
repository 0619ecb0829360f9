//! The proof of time: AES-128 applied to its own output, many times for each slot.
//!
//! Proving is sequential. Eight checkpoints let a verifier work on sixteen half-segments at once,
//! encrypting from one end of each segment and decrypting from the other.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

#[cfg(feature = "std")]
#[allow(unsafe_code)]
mod kernel;
mod sampling;
mod schedule;

#[cfg(feature = "std")]
pub use kernel::{prove, prove_while, verify, Kernel, WrongCheckpoint};
pub use sampling::{sample_size, should_verify_pot};
pub use schedule::{Injection, Schedule, SlotInput, Tip};

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;

/// Checkpoints in one slot's proof.
pub const CHECKPOINTS: usize = 8;

/// A slot's number. Slot 0 is genesis and has no proof.
pub type Slot = u64;

/// BLAKE3 of the plain concatenation of `parts`.
pub fn hash(parts: &[&[u8]]) -> [u8; 32] {
    let mut hasher = blake3::Hasher::new();
    for part in parts {
        hasher.update(part);
    }
    hasher.finalize().into()
}

fn short_hash(parts: &[&[u8]]) -> [u8; 16] {
    let mut short = [0; 16];
    short.iter_mut().zip(hash(parts)).for_each(|(to, from)| *to = from);
    short
}

/// What a slot's evaluation starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Seed(pub [u8; 16]);

impl Seed {
    /// The seed of slot 1.
    pub fn genesis(genesis_hash: &[u8], external_entropy: &[u8]) -> Self {
        Self(short_hash(&[genesis_hash, external_entropy]))
    }

    /// The seed of an injection slot.
    pub fn injected(entropy: &[u8; 32], previous: Output) -> Self {
        Self(short_hash(&[entropy, &previous.0]))
    }

    /// The AES key of the slot that starts from this seed.
    pub fn key(&self) -> [u8; 16] {
        short_hash(&[&self.0])
    }
}

/// A slot's last checkpoint.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Output(pub [u8; 16]);

impl Output {
    /// The slot's global randomness.
    pub fn randomness(&self) -> [u8; 32] {
        hash(&[&self.0])
    }
}

/// The proof of one slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Checkpoints(pub [[u8; 16]; CHECKPOINTS]);

impl Checkpoints {
    /// The slot's output.
    pub fn output(&self) -> Output {
        let [.., last] = self.0;
        Output(last)
    }
}

/// AES encryptions in one slot: a positive multiple of 16, so that half-segments are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Encode, MaxEncodedLen, TypeInfo)]
pub struct Iterations(u64);

/// The count cannot be cut into sixteen equal half-segments.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("iterations must be a positive multiple of 16")]
pub struct BadIterations;

impl Iterations {
    /// The least that a slot can hold.
    pub const MIN: Self = Self(2 * CHECKPOINTS as u64);

    /// Checks `count`.
    pub fn new(count: u64) -> Result<Self, BadIterations> {
        (count > 0 && count.is_multiple_of(Self::MIN.0)).then_some(Self(count)).ok_or(BadIterations)
    }

    /// The nearest valid count that is not above `count`, or else the least.
    pub fn at_most(count: u64) -> Self {
        Self(count.saturating_sub(count % 16).max(Self::MIN.0))
    }

    /// The count.
    pub fn get(self) -> u64 {
        self.0
    }
}

impl Decode for Iterations {
    fn decode<I: codec::Input>(input: &mut I) -> Result<Self, codec::Error> {
        Self::new(u64::decode(input)?).map_err(|_| "not a positive multiple of 16".into())
    }
}

impl DecodeWithMemTracking for Iterations {}
