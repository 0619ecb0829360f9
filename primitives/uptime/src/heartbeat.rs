//! One interval's evidence.

use crate::{LeaseId, OpeningError, Tier, Timeline};
use codec::{Decode, DecodeWithMemTracking, Encode};
use scale_info::TypeInfo;
use tenure_attestation::{signed_by, Nanos, PublicKey, Signature};
use tenure_hash::{tagged, Hash};
use tenure_pot::Output;

/// A finalised block and its proof-of-time output, which nobody knew far ahead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Anchor {
    pub block: u32,
    pub output: Output,
}

/// What the provider says about one interval.
///
/// It holds neither tier nor countersignature, so a consumer cannot make a provider sign two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Heartbeat {
    /// The interval since the lease began.
    pub sequence: u32,
    pub timestamp: Nanos,
    /// The [`Heartbeat::hash`] of the last one before it, or zeros.
    pub previous: Hash,
    pub anchor: Anchor,
}

impl Heartbeat {
    /// What the provider signs.
    pub fn hash(&self, lease: &LeaseId) -> Hash {
        tagged("tenure/heartbeat/provider/1", (lease, self))
    }
}

/// A heartbeat with the provider's signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct SignedHeartbeat {
    pub heartbeat: Heartbeat,
    pub signature: Signature,
}

/// What a consumer's signature on a heartbeat means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Endorsement {
    /// It was there, and its probe passed.
    Countersigned,
    /// It came back later, and agrees.
    Confirmed,
}

impl SignedHeartbeat {
    /// Whether `provider` signed this for `lease`.
    pub fn is_by(&self, provider: &PublicKey, lease: &LeaseId) -> bool {
        signed_by(provider, &self.heartbeat.hash(lease), &self.signature)
    }

    /// What the consumer signs.
    pub fn endorsement_hash(&self, lease: &LeaseId, kind: Endorsement) -> Hash {
        let tag = match kind {
            Endorsement::Countersigned => "tenure/heartbeat/consumer/1",
            Endorsement::Confirmed => "tenure/heartbeat/confirmation/1",
        };
        tagged(tag, (lease, self))
    }
}

/// Whose signatures count for a lease, and when its intervals are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Parties {
    pub lease: LeaseId,
    pub provider: PublicKey,
    pub heartbeat_key: PublicKey,
    pub timeline: Timeline,
}

/// The best evidence for an interval: one leaf of an epoch's tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum Interval {
    #[codec(index = 0)]
    Missed,
    #[codec(index = 1)]
    Weak(SignedHeartbeat),
    #[codec(index = 2)]
    Medium(SignedHeartbeat, Signature),
    #[codec(index = 3)]
    Strong(SignedHeartbeat, Signature),
}

impl Interval {
    /// `beat` with the consumer's signature.
    pub fn endorsed(beat: SignedHeartbeat, kind: Endorsement, signature: Signature) -> Self {
        match kind {
            Endorsement::Countersigned => Self::Strong(beat, signature),
            Endorsement::Confirmed => Self::Medium(beat, signature),
        }
    }

    /// The tier, unless the interval was missed.
    pub fn tier(&self) -> Option<Tier> {
        match self {
            Self::Missed => None,
            Self::Weak(_) => Some(Tier::Weak),
            Self::Medium(..) => Some(Tier::Medium),
            Self::Strong(..) => Some(Tier::Strong),
        }
    }

    /// The provider's heartbeat, unless the interval was missed.
    pub fn beat(&self) -> Option<&SignedHeartbeat> {
        match self {
            Self::Missed => None,
            Self::Weak(beat) | Self::Medium(beat, _) | Self::Strong(beat, _) => Some(beat),
        }
    }

    /// The consumer's signature, if there is one.
    pub fn endorsement(&self) -> Option<(Endorsement, &Signature)> {
        match self {
            Self::Missed | Self::Weak(_) => None,
            Self::Medium(_, signature) => Some((Endorsement::Confirmed, signature)),
            Self::Strong(_, signature) => Some((Endorsement::Countersigned, signature)),
        }
    }

    /// Whether its heartbeat's time lies in another interval, as after a reorg has moved the start.
    pub fn is_misdated(&self, timeline: &crate::Timeline) -> bool {
        let heartbeat = self.beat().map(|beat| beat.heartbeat);
        heartbeat.is_some_and(|it| timeline.interval_at(it.timestamp) != Some(it.sequence))
    }

    /// Checks the time and the signatures, as evidence for interval `sequence`.
    pub fn check(&self, parties: &Parties, sequence: u32) -> Result<(), OpeningError> {
        let Some(beat) = self.beat() else { return Ok(()) };
        if beat.heartbeat.sequence != sequence || self.is_misdated(&parties.timeline) {
            return Err(OpeningError::WrongTime);
        }
        if !beat.is_by(&parties.provider, &parties.lease) {
            return Err(OpeningError::BadProviderSignature);
        }
        let endorsed = self.endorsement().is_none_or(|(kind, signature)| {
            signed_by(
                &parties.heartbeat_key,
                &beat.endorsement_hash(&parties.lease, kind),
                signature,
            )
        });
        endorsed.then_some(()).ok_or(OpeningError::BadConsumerSignature)
    }
}
