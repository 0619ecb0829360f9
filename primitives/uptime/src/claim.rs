//! What a provider puts on chain.

use crate::{Counts, LeaseId, Span, Summary};
use codec::{Decode, DecodeWithMemTracking, Encode};
use scale_info::TypeInfo;
use tenure_attestation::Signature;
use tenure_hash::{tagged, Hash};

/// A claim's place in its lease, which the chain knows without being told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Frame {
    pub lease: LeaseId,
    pub index: u32,
    pub span: Span,
    pub epoch_intervals: u16,
}

impl Frame {
    /// How many epochs the claim has.
    pub fn epochs(&self) -> u32 {
        self.span.len.div_ceil(self.epoch_intervals.max(1)).into()
    }

    /// The lease's number for the claim's first epoch.
    fn first_epoch(&self) -> u32 {
        self.span.first.checked_div(self.epoch_intervals.into()).unwrap_or(0)
    }

    /// The lease's numbers for all of the claim's epochs.
    pub fn epoch_numbers(&self) -> core::ops::Range<u32> {
        self.first_epoch()..self.first_epoch().saturating_add(self.epochs())
    }

    /// The place in this claim and the intervals of the lease's epoch `epoch`.
    pub fn epoch(&self, epoch: u32) -> Option<(u32, Span)> {
        let place = epoch.checked_sub(self.first_epoch())?;
        Some((place, Span::piece(epoch, self.epoch_intervals, self.span.end())?))
    }

    /// The claim root over the top of its tree of epochs.
    pub fn root(&self, top: &Summary) -> Hash {
        tagged("tenure/claim-root/1", (self, top))
    }
}

/// Everything that a claim's signatures cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct ClaimStatement {
    pub frame: Frame,
    /// The [`ClaimStatement::hash`] of the claim before, or zeros.
    pub previous: Hash,
    pub root: Hash,
    pub counts: Counts,
}

impl ClaimStatement {
    /// What the provider signs, and what the next claim chains to.
    pub fn hash(&self) -> Hash {
        tagged("tenure/claim/provider/1", self)
    }

    /// What the consumer signs.
    pub fn countersignature_hash(&self, provider_signature: &Signature) -> Hash {
        tagged("tenure/claim/consumer/1", (self.hash(), provider_signature))
    }
}

/// The part of a claim that the chain does not know.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct Claim {
    pub index: u32,
    pub root: Hash,
    pub counts: Counts,
    pub signature: Signature,
    /// With this the consumer gives up contesting the claim. The provider is paid without it.
    pub countersignature: Option<Signature>,
}
