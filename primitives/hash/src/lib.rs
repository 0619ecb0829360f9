//! SHA-256 with domain tags, and the one Merkle tree that every format is built on.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

pub mod merkle;

use codec::Encode;
use sha2::{Digest, Sha256};

/// A SHA-256 output.
pub type Hash = [u8; 32];

/// SHA-256 of the plain concatenation of `parts`.
pub fn sha256(parts: &[&[u8]]) -> Hash {
    let mut hasher = Sha256::new();
    parts.iter().for_each(|part| hasher.update(part));
    hasher.finalize().into()
}

/// SHA-256 of the SCALE encoding of `(tag, value)`.
///
/// The encoding starts with the tag's length, so no two tags share a preimage.
pub fn tagged(tag: &str, value: impl Encode) -> Hash {
    sha256(&[&(tag, value).encode()])
}
