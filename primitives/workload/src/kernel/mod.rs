//! SHA-256 applied to its own output, on the best instructions that this CPU has.

#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod x86;

use sha2::{Digest, Sha256};
use tenure_hash::Hash;

/// Hashes `start`, then the result, `count` times in all.
pub fn hash_chain(start: Hash, count: u64) -> Hash {
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    if let Some(end) = x86::hash_chain(start, count) {
        return end;
    }
    portable_hash_chain(start, count)
}

/// The reference for [`hash_chain`], on the `sha2` crate.
pub fn portable_hash_chain(start: Hash, count: u64) -> Hash {
    (0..count).fold(start, |hash, _| Sha256::digest(hash).into())
}
