//! The messages that a consumer and a provider exchange, as SCALE over HTTP.
//!
//! Nothing in a request is taken on trust, and a reply holds only what a challenge could make
//! public anyway, so the exchange needs no session.

use crate::{ClaimStatement, Endorsement, Interval, LeaseId, Opening, Parties};
use alloc::vec::Vec;
use codec::{Decode, Encode};
use tenure_attestation::Signature;

/// Where a provider serves the exchange, below its endpoint.
pub const ROUTE: &str = "/v1/heartbeats";
/// The most signatures in a request, and the most intervals in a reply.
pub const MAX_BATCH: usize = 64;
/// Where a provider gives the [`Exhibit`] for a lease and a sequence number.
pub const EXHIBIT_ROUTE: &str = "/v1/proof";

/// A signature by the lease's heartbeat key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum ConsumerSignature {
    /// On the heartbeat with this sequence number.
    Heartbeat(u32, Endorsement, Signature),
    /// On the claim with this index.
    Claim(u32, Signature),
    /// On [`crate::epoch_confirmation`] of this epoch.
    Epoch(u32, Signature),
}

/// From the consumer.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Request {
    pub lease: LeaseId,
    /// The first sequence number that it wants to see.
    pub from: u32,
    pub signatures: Vec<ConsumerSignature>,
}

/// From the provider, once it has stored the request's signatures.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Reply {
    /// The served intervals from the one asked for, oldest first.
    pub intervals: Vec<Interval>,
    /// Intervals before this one are sealed in a tree: only whole epochs can still be confirmed.
    pub sealed_until: u32,
    /// The newest claim with the provider's signature, while it lacks the consumer's.
    pub claim: Option<(ClaimStatement, Signature)>,
}

/// One interval's proof, with all that is needed to check it against a claim root.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Exhibit {
    pub parties: Parties,
    pub claim: ClaimStatement,
    pub opening: Opening,
}
