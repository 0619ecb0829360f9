//! Claims in their dispute windows, and what has been raised about them.
//!
//! The metadata names these types as the pallet's own, and a release has pinned that.

use crate::{economy::share, Balance, Lease};
use alloc::{collections::BTreeSet, vec::Vec};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_runtime::{traits::ConstU32, AccountId32, BoundedVec, Rounding};
use tenure_hash::Hash;
use tenure_uptime::{Counts, Span, Tally, Target, MAX_CLAIM_EPOCHS};

/// The most open challenges to one claim.
pub const MAX_CHALLENGES: u32 = 8;

/// The challenger in the chain's own audits. Nobody has its key.
pub const AUDITOR: AccountId32 =
    AccountId32::new(*b"tenure/auditor\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0");

/// The most sentinels.
pub const MAX_SENTINELS: u32 = 16;

pub type MaxSentinels = ConstU32<MAX_SENTINELS>;

/// A claim in its dispute window.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[scale_info(
    replace_segment("tenure_lease", "pallet_uptime_claims"),
    replace_segment("disputes", "types")
)]
pub struct ClaimRecord {
    pub root: Hash,
    /// The counts that the root commits to.
    pub counts: Counts,
    /// What will be paid for.
    pub tally: Tally,
    /// The consumer's payment for the claim's intervals.
    #[codec(compact)]
    pub value: Balance,
    #[codec(compact)]
    pub deposit: Balance,
    /// The last block in which it can be disputed.
    pub closes_at: u32,
    pub countersigned: bool,
}

impl ClaimRecord {
    /// The consumer's payment for this many of the intervals in `span`, which is the claim's.
    pub fn value_of(&self, intervals: u16, span: Span) -> Option<Balance> {
        share(self.value, intervals, span.len, Rounding::Down)
    }
}

/// A demand to open one interval.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[scale_info(
    replace_segment("tenure_lease", "pallet_uptime_claims"),
    replace_segment("disputes", "types")
)]
pub struct Challenge {
    pub challenger: AccountId32,
    pub bond: Balance,
    pub target: Target,
    /// The last block that can hold the answer.
    pub deadline: u32,
}

impl Challenge {
    /// Whether the chain made it. It then has no bond, and can take no stake.
    pub fn is_audit(&self) -> bool {
        self.challenger == AUDITOR
    }

    /// Who made it, and in which block.
    pub fn accusation(&self, lease: &Lease) -> (&AccountId32, u32) {
        (&self.challenger, self.deadline.saturating_sub(lease.rules.answer_blocks))
    }
}

/// Whether a lease was being served.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[scale_info(
    replace_segment("tenure_lease", "pallet_uptime_claims"),
    replace_segment("disputes", "types")
)]
pub enum Verdict {
    /// The provider answered in time, and the workload could be reached.
    Up,
    /// The provider failed, or was far slower than its certificate.
    Down,
}

/// What bears on one epoch's weak intervals.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[scale_info(
    replace_segment("tenure_lease", "pallet_uptime_claims"),
    replace_segment("disputes", "types")
)]
pub struct Review {
    pub epoch: u32,
    /// What a quorum of sentinels found.
    pub verdict: Option<Verdict>,
    /// Who contested it, and the bond that is held.
    pub contest: Option<(AccountId32, Balance)>,
    /// The last block in which the provider can open it, if it must.
    pub deadline: Option<u32>,
    pub decided: bool,
}

/// Everything raised about one claim.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[scale_info(
    replace_segment("tenure_lease", "pallet_uptime_claims"),
    replace_segment("disputes", "types")
)]
pub struct Dispute {
    /// Oldest first.
    pub challenges: BoundedVec<Challenge, ConstU32<MAX_CHALLENGES>>,
    pub reviews: BoundedVec<Review, ConstU32<MAX_CLAIM_EPOCHS>>,
}

impl Dispute {
    /// The review of `epoch`, begun if need be. A claim has room for one for each of its epochs.
    pub fn review(&mut self, epoch: u32) -> Option<&mut Review> {
        if self.reviews.iter().all(|review| review.epoch != epoch) {
            self.reviews.try_push(Review { epoch, ..Review::default() }).ok()?;
        }
        self.reviews.iter_mut().find(|review| review.epoch == epoch)
    }

    /// The open challenges that someone has made, oldest first.
    pub fn accusations(&self) -> impl Iterator<Item = &Challenge> {
        self.challenges.iter().filter(|open| !open.is_audit())
    }

    /// Whether the provider still owes an opening.
    pub fn is_open(&self) -> bool {
        !self.challenges.is_empty() || self.reviews.iter().any(|review| review.deadline.is_some())
    }

    /// Every bond that is held, with its owner.
    pub fn bonds(self) -> impl Iterator<Item = (AccountId32, Balance)> {
        let challenges = self.challenges.into_iter().map(|open| (open.challenger, open.bond));
        challenges.chain(self.reviews.into_iter().filter_map(|review| review.contest))
    }
}

/// The sentinels.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[scale_info(
    replace_segment("tenure_lease", "pallet_uptime_claims"),
    replace_segment("disputes", "types")
)]
pub struct SentinelSet {
    pub accounts: BoundedVec<AccountId32, MaxSentinels>,
    /// Above half of the accounts, so that an epoch has at most one verdict.
    pub quorum: u32,
}

impl SentinelSet {
    pub fn new(accounts: Vec<AccountId32>, quorum: u32) -> Option<Self> {
        let accounts: BoundedVec<_, _> = accounts.try_into().ok()?;
        let (count, needed) = (accounts.iter().collect::<BTreeSet<_>>().len(), quorum as usize);
        let sound =
            count == accounts.len() && needed <= count && (needed > count / 2 || count == 0);
        sound.then_some(Self { accounts, quorum })
    }
}
