//! Many of one provider's calls in one transaction.

use crate::LeaseId;
use alloc::vec::Vec;
use codec::{Decode, DecodeWithMemTracking, Encode};
use scale_info::TypeInfo;
use tenure_attestation::Attestation;
use tenure_hash::{tagged, Hash};
use tenure_uptime::Opening;

/// The most acceptances, claims or settlements in one call.
pub const MAX_BATCH: u32 = 32;
/// The most answers in one call. A bad one makes it pay its fee, so this bounds what good ones lose.
pub const MAX_ANSWERS: u32 = 8;

/// What the timekeepers attest for these leases together. It cannot be known before each of them is.
pub fn identifier(leases: &[LeaseId]) -> Hash {
    tagged("tenure/leases/1", leases)
}

/// What opens one interval of claim `index`.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Answer {
    pub lease: LeaseId,
    pub index: u32,
    pub opening: Opening,
    /// Those of the interval's epoch. Only a hardened lease needs them.
    pub attestations: Vec<Attestation>,
}
