//! A set of timekeepers, and how it judges a list of attestations.

use crate::{is_valid_key, Attestation, Nanos, PublicKey, Quorum, MAX_SKEW, MAX_TIMEKEEPERS};
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::ConstU32;
use sp_runtime::BoundedVec;
use tenure_hash::Hash;

/// Why keys and a threshold do not make a set.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum SetError {
    #[error("a timekeeper set needs at least one key")]
    NoKeys,
    #[error("a timekeeper set holds at most 20 keys")]
    TooManyKeys,
    #[error("a timekeeper key is listed twice")]
    DuplicateKey,
    #[error("a timekeeper key is not a valid ed25519 public key")]
    InvalidKey,
    #[error("the threshold is zero")]
    ThresholdZero,
    #[error("the threshold is above the number of keys")]
    ThresholdAboveKeys,
    #[error("the threshold is not above half of the keys")]
    ThresholdNotMajority,
}

/// Why a list of attestations proves no time.
#[derive(Debug, PartialEq, Eq)]
pub enum QuorumError {
    TooManyAttestations,
    NotEnough,
}

/// The trusted keys, and how many of them make a quorum.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct TimekeeperSet {
    pub keys: BoundedVec<PublicKey, ConstU32<MAX_TIMEKEEPERS>>,
    pub threshold: u32,
}

impl TimekeeperSet {
    /// Checks a proposed set.
    pub fn new(keys: Vec<PublicKey>, threshold: u32) -> Result<Self, SetError> {
        let keys: BoundedVec<_, _> = keys.try_into().map_err(|_| SetError::TooManyKeys)?;
        let distinct: alloc::collections::BTreeSet<_> = keys.iter().collect();
        let count = keys.len() as u32;
        match threshold {
            _ if keys.is_empty() => Err(SetError::NoKeys),
            _ if distinct.len() < keys.len() => Err(SetError::DuplicateKey),
            _ if !keys.iter().all(is_valid_key) => Err(SetError::InvalidKey),
            0 => Err(SetError::ThresholdZero),
            _ if threshold > count => Err(SetError::ThresholdAboveKeys),
            _ if threshold <= count / 2 => Err(SetError::ThresholdNotMajority),
            _ => Ok(Self { keys, threshold }),
        }
    }

    /// The time that `attestations` prove for `identifier`, judged at `now`.
    ///
    /// An entry that is untrusted, skewed, badly signed or from a key that has counted is skipped.
    pub fn quorum(
        &self,
        identifier: &Hash,
        attestations: &[Attestation],
        now: Nanos,
    ) -> Result<Quorum, QuorumError> {
        self.witnessed(identifier, attestations, now).map(|(quorum, _)| quorum)
    }

    /// The same, with the keys that counted.
    pub fn witnessed(
        &self,
        identifier: &Hash,
        attestations: &[Attestation],
        now: Nanos,
    ) -> Result<(Quorum, Vec<PublicKey>), QuorumError> {
        if attestations.len() > MAX_TIMEKEEPERS as usize {
            return Err(QuorumError::TooManyAttestations);
        }
        let mut counted: Vec<&Attestation> = Vec::new();
        for entry in attestations {
            if self.keys.contains(&entry.public_key)
                && entry.timestamp.abs_diff(now) <= MAX_SKEW.unsigned_abs()
                && counted.iter().all(|earlier| earlier.public_key != entry.public_key)
                && entry.verify(identifier)
            {
                counted.push(entry);
            }
        }
        counted.sort_by_key(|entry| (entry.timestamp, entry.public_key));
        let quorum = Quorum::of(&counted, self.threshold).ok_or(QuorumError::NotEnough)?;
        Ok((quorum, counted.iter().map(|entry| entry.public_key).collect()))
    }
}
