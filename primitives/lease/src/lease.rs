//! A lease, from request to close.

use crate::{Balance, LeaseId, Multiplier, Resources, Rules, Standing};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::{crypto::AccountId32, ConstU32};
use sp_runtime::BoundedVec;
use tenure_attestation::{seconds, Nanos, PublicKey};
use tenure_hash::Hash;
use tenure_uptime::{Frame, Parties, Span, Tally, Timeline};

/// The longest workload description.
pub const MAX_WORKLOAD_BYTES: u32 = 2_048;
/// The most terms that a lease keeps apart.
pub const MAX_TERMS: u32 = 16;

/// What a consumer asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Request {
    pub provider: AccountId32,
    pub resources: Resources,
    /// Rounded up to whole intervals.
    pub duration_secs: u32,
    /// The most micro-XUSD that the consumer will pay.
    pub max_cost: Balance,
    /// More weak intervals in a row than this end the lease.
    pub weak_limit: Option<u32>,
    /// The ed25519 key that countersigns heartbeats.
    pub heartbeat_key: PublicKey,
    /// Whether the provider's certificate must be for workload 4 or 5.
    pub proven_certificate: bool,
    /// Whether to harden the lease even if governance does not.
    pub hardened: bool,
    /// Handed to the provider's workload driver as data.
    pub workload: BoundedVec<u8, ConstU32<MAX_WORKLOAD_BYTES>>,
}

impl Request {
    /// The hash of the lease that this makes, on the chain `genesis`, after `serial` others.
    pub fn lease_id(&self, genesis: impl Encode, serial: u64, consumer: &AccountId32) -> LeaseId {
        tenure_hash::tagged("tenure/lease/1", (genesis, serial, consumer, self))
    }

    /// The bytes that its lease's deposit pays for. The request is fixed; all else in the record
    /// may yet grow to its bound.
    pub fn deposit_bytes(&self) -> usize {
        let rest = <(Lease, Standing)>::max_encoded_len().saturating_sub(Self::max_encoded_len());
        rest.saturating_add(self.encoded_size())
    }
}

/// Where a lease is in its life.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub enum Status {
    /// Waiting for the provider.
    Requested,
    /// Accepted, and not yet settled.
    Active,
    /// Over. Some claims are still in their dispute windows.
    Settled,
    /// Nothing is held for it but the deposit.
    Closed,
}

/// Why a lease ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub enum Ending {
    /// The consumer took the request back.
    Cancelled,
    /// The provider refused the request.
    Declined,
    /// The provider did not answer in time.
    Stale,
    /// It ran its whole term.
    Completed,
    /// The consumer gave notice.
    EndedEarly,
    /// The limit on weak intervals in a row was passed.
    WeakLimit,
    /// The provider left, after a contest or a cut of the emission rate.
    Contested,
    /// The provider did not claim or settle within the grace period.
    ForceSettled,
    /// The provider did not answer a challenge.
    ChallengeLost,
    /// The provider signed two heartbeats for one interval.
    Equivocation,
}

/// The first term or a renewal. Each has its own price.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Term {
    pub intervals: u32,
    pub cost: Balance,
}

/// A lease's money so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Ledger {
    /// The consumer's XUSD that is still held.
    pub held: Balance,
    /// The provider's XUSD that is still held.
    pub stake: Balance,
    /// The consumer's XUSD destroyed for served intervals.
    pub burned: Balance,
    /// The consumer's XUSD given back.
    pub refunded: Balance,
    /// XE created for the provider.
    pub minted: Balance,
    /// The provider's XUSD destroyed.
    pub forfeited: Balance,
    /// The provider's XUSD paid to its accuser, or to the consumer that it abandoned.
    pub bounty: Balance,
}

/// Billed intervals by tier, over all of a lease's paid claims.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Paid {
    pub strong: u32,
    pub medium: u32,
    pub weak: u32,
    /// Contested without evidence.
    pub unrewarded: u32,
}

impl Paid {
    /// The same with one more claim.
    pub fn plus(self, tally: &Tally) -> Option<Self> {
        Some(Self {
            strong: self.strong.checked_add(tally.counts.strong.into())?,
            medium: self.medium.checked_add(tally.counts.medium.into())?,
            weak: self.weak.checked_add(tally.counts.weak.into())?,
            unrewarded: self.unrewarded.checked_add(tally.unrewarded.into())?,
        })
    }
}

/// A lease.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Lease {
    pub consumer: AccountId32,
    pub request: Request,
    pub rules: Rules,
    pub status: Status,
    /// Set as soon as the reason is known, which may be before the last interval.
    pub ending: Option<Ending>,
    /// The block that created it.
    pub created_at: u32,
    /// The consumer's XE held for this record.
    pub deposit: Balance,
    /// The provider's multiplier at creation.
    pub multiplier: Multiplier,
    /// Terms that are wholly claimed are merged into the first, and others if they need the room.
    pub terms: BoundedVec<Term, ConstU32<MAX_TERMS>>,
    /// Its length. After an early end this is less than the terms' sum.
    pub intervals: u32,
    /// The hash of the certificate that it was accepted with.
    pub certificate: Option<Hash>,
    /// The median of the acceptance's attestations.
    pub attested_start: Nanos,
    /// When interval 0 begins.
    pub start: Nanos,
    /// The emission rate locked at acceptance. A renewal mixes in that of its day.
    pub emission_rate: u64,
    /// How many claims have been made.
    pub claims: u32,
    /// How many intervals they cover.
    pub claimed: u32,
    /// The hash of the newest claim, or zeros.
    pub last_claim: Hash,
    /// How many claims are in their dispute windows.
    pub unpaid_claims: u32,
    /// The intervals that the consumer has paid for.
    pub paid: Paid,
    /// Intervals that have been refunded as missed.
    pub missed: u32,
    /// Whether a contest lets the provider leave.
    pub provider_may_end: bool,
    /// Who proved that the provider cheated.
    pub accuser: Option<AccountId32>,
    /// The block in which that accusation was made.
    pub accused_at: u32,
    pub ledger: Ledger,
}

impl Lease {
    /// Whether nothing is to run for it at `time`. A request has its time still to come.
    pub fn is_over_at(&self, time: Nanos) -> bool {
        match self.status {
            Status::Requested => false,
            Status::Active => self.end() <= time,
            Status::Settled | Status::Closed => true,
        }
    }

    /// Whether, as a request, it can no longer be accepted in `block`.
    pub fn is_stale(&self, block: u32) -> bool {
        block > self.created_at.saturating_add(self.rules.accept_blocks)
    }

    /// When its intervals are.
    pub fn timeline(&self) -> Timeline {
        Timeline { start: self.start, cadence: self.rules.cadence }
    }

    /// When its last interval ends.
    pub fn end(&self) -> Nanos {
        self.timeline().begin_of(self.intervals)
    }

    /// Under hardening, the latest time at which the epoch over `span` may be attested.
    pub fn attest_by(&self, span: Span) -> Nanos {
        self.timeline().begin_of(span.end()).saturating_add(seconds(self.rules.freshness_secs))
    }

    /// The latest time at which a sentinel may report on the epoch over `span`.
    pub fn probe_by(&self, span: Span) -> Nanos {
        let epoch = self.rules.cadence.epoch_intervals.into();
        self.timeline().begin_of(span.end().saturating_add(epoch))
    }

    /// Whose signatures count for it.
    pub fn parties(&self, lease: LeaseId) -> Parties {
        let (provider, heartbeat_key) =
            (self.request.provider.clone().into(), self.request.heartbeat_key);
        Parties { lease, provider, heartbeat_key, timeline: self.timeline() }
    }

    /// The place of claim `index`, if the lease is long enough to have one.
    pub fn frame(&self, lease: LeaseId, index: u32) -> Option<Frame> {
        let cadence = self.rules.cadence;
        let span = cadence.claim(index, self.intervals)?;
        Some(Frame { lease, index, span, epoch_intervals: cadence.epoch_intervals })
    }

    /// When the next claim can be made, or else the settlement. The grace period counts from then.
    pub fn next_due(&self) -> Nanos {
        let next = self.rules.cadence.claim(self.claims, self.intervals);
        self.timeline().begin_of(next.map_or(self.intervals, |span| span.end()))
    }

    /// Whether `who` is the consumer, or its heartbeat key's account.
    pub fn is_consumer_side(&self, who: &AccountId32) -> bool {
        *who == self.consumer || *who == self.request.heartbeat_key.into()
    }
}
