//! The benchmarks that providers run, and the certificate that says how fast they ran one.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod certificate;
pub mod host;
pub mod registry;
mod sampled;
pub mod surprise;
#[cfg(feature = "std")]
pub mod v3;
pub mod v4;
pub mod v5;

pub use certificate::{end_identifier, Certificate, SignedCertificate, SCORE_UNIT};
pub use sampled::Sampled;
pub use tenure_sha as kernel;

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::crypto::KeyTypeId;
use tenure_attestation::{Nanos, PublicKey, Quorum};
use tenure_hash::{sha256, tagged, Hash};

/// The keystore type of a provider's ed25519 key, which is also its account.
pub const KEY_TYPE: KeyTypeId = KeyTypeId(*b"prov");

/// Which benchmark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Version {
    /// A hash chain and a table walk whose result nobody checks.
    #[codec(index = 3)]
    V3 = 3,
    /// The same amount of work, which the chain checks by sampling.
    #[codec(index = 4)]
    V4 = 4,
    /// That work again, with a smaller proof.
    #[codec(index = 5)]
    V5 = 5,
}

impl Version {
    /// The version with this number.
    pub fn from_number(number: u32) -> Option<Self> {
        [Self::V3, Self::V4, Self::V5].into_iter().find(|version| *version as u32 == number)
    }

    /// The seed of a run that `start` attests the beginning of.
    pub fn seed(self, provider: &PublicKey, start: &Quorum) -> Hash {
        match self {
            Self::V3 => seed_v3(start.lower, provider),
            Self::V4 => tagged("tenure/workload4/seed", (provider, start.lower, start.root)),
            Self::V5 => tagged("tenure/workload5/seed", (provider, start.lower, start.root)),
        }
    }
}

/// Workload 3's seed.
pub fn seed_v3(start_median: Nanos, provider: &PublicKey) -> Hash {
    sha256(&[&start_median.to_be_bytes(), provider])
}

/// How much work a benchmark is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Size {
    /// Hashes in the chain.
    pub iterations: u64,
    /// 32-byte entries in the table.
    pub table_entries: u64,
    /// Dependent reads of the table.
    pub reads: u64,
}

/// A size is zero or past its bound.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadSize {
    #[error("iterations must be from 1 to 2^32")]
    Iterations,
    #[error("table entries must be from 1 to 2^26 (2 GiB)")]
    TableEntries,
    #[error("reads must be from 1 to 2^24")]
    Reads,
}

impl Size {
    /// The size on a live chain.
    pub const FULL: Self =
        Self { iterations: 375_000_000, table_entries: 1 << 23, reads: 1_000_000 };

    /// Checks the bounds that keep a run's memory and a proof's length finite.
    pub fn check(&self) -> Result<(), BadSize> {
        let within =
            |value: u64, max: u64, error| (1..=max).contains(&value).then_some(()).ok_or(error);
        within(self.iterations, 1 << 32, BadSize::Iterations)?;
        within(self.table_entries, 1 << 26, BadSize::TableEntries)?;
        within(self.reads, 1 << 24, BadSize::Reads)
    }
}

/// The first eight bytes of `hash`, big-endian, modulo `count`.
fn index(hash: &Hash, count: u64) -> u64 {
    let [a, b, c, d, e, f, g, h, ..] = *hash;
    u64::from_be_bytes([a, b, c, d, e, f, g, h]).checked_rem(count).unwrap_or(0)
}

sp_api::decl_runtime_apis! {
    /// Providers' certificates.
    pub trait CertificatesApi {
        /// A provider's newest certificate, expired or not.
        fn certificate(provider: sp_core::crypto::AccountId32) -> Option<SignedCertificate>;
    }
}
