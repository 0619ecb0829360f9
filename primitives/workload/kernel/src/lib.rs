//! SHA-256 applied to its own output, on the best instructions that this CPU has.

#![cfg_attr(not(feature = "std"), no_std)]
#![allow(unsafe_code)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

#[cfg(all(feature = "std", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod constants;
#[cfg(all(feature = "std", any(target_arch = "x86_64", target_arch = "aarch64")))]
#[cfg_attr(target_arch = "x86_64", path = "x86.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
mod native;
#[cfg(not(all(feature = "std", any(target_arch = "x86_64", target_arch = "aarch64"))))]
mod native {
    pub(crate) fn detect() -> Option<crate::Kernel> {
        None
    }
}

use core::num::NonZeroU64;
use sha2::{Digest, Sha256};

type Hash = [u8; 32];

/// Exists only once its CPU features have been detected.
struct Kernel {
    chain: unsafe fn(Hash, u64) -> Hash,
    floor: unsafe fn(NonZeroU64),
}

/// Hashes `start`, then the result, `count` times in all.
pub fn hash_chain(start: Hash, count: u64) -> Hash {
    match native::detect() {
        // SAFETY: the features have just been detected.
        Some(kernel) => unsafe { (kernel.chain)(start, count) },
        None => portable_hash_chain(start, count),
    }
}

/// The reference for [`hash_chain`], on the `sha2` crate.
pub fn portable_hash_chain(start: Hash, count: u64) -> Hash {
    (0..count).fold(start, |hash, _| Sha256::digest(hash).into())
}

/// Runs only the dependent round instructions of `count` hashes: no chain on this CPU can be
/// faster. It returns nothing on a CPU without such instructions.
pub fn floor(count: NonZeroU64) -> Option<()> {
    // SAFETY: as in `hash_chain`.
    native::detect().map(|kernel| unsafe { (kernel.floor)(count) })
}
