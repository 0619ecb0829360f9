//! The traits through which the pallets meet, and the little that they share.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod agenda;
pub mod holds;
mod weighing;
mod window;

pub use agenda::{Agenda, Room};
pub use weighing::{Batch, Groups, Path, Weighed};
pub use window::Window;

use alloc::vec::Vec;
use sp_runtime::{
    AccountId32, ArithmeticError, DispatchError, DispatchResult, SaturatedConversion,
};
use tenure_attestation::{Attestation, Nanos, PublicKey, Quorum, MAX_TIMEKEEPERS};
use tenure_clock::BlockRecord;
use tenure_hash::Hash;
use tenure_lease::{earnings::Role, Balance, Ending, Lease, LeaseId};
use tenure_uptime::{ClaimStatement, Span, Tally};
use tenure_workload::Certificate;

/// The chain's time and its record of recent blocks.
pub trait Clock {
    /// This block's timestamp.
    fn now() -> Nanos;
    /// The newest claimed slot.
    fn slot() -> u64;
    /// A finished block, unless it is too old to be remembered.
    fn block(number: u32) -> Option<BlockRecord>;
    /// The newest remembered block stamped at or before `time`.
    fn block_at(time: Nanos) -> Option<BlockRecord>;
    /// How many blocks are remembered.
    fn history_blocks() -> u32;
    /// The least time that a [`Window`] of this many blocks lasts.
    fn least_time(blocks: u32) -> Nanos;
    /// The last block of a window, as far as can be told now.
    fn last_block(window: Window) -> u32;
    /// Whether a window has ended.
    fn has_passed(window: Window) -> bool;
    /// How many blocks are meant to come in this much time.
    fn blocks_in(time: Nanos) -> u32 {
        let block_time = Self::least_time(2);
        time.max(0).checked_div(block_time).unwrap_or(0).saturated_into()
    }
}

/// The trusted timekeepers.
pub trait Timekeepers {
    /// What `attestations` prove to today's set, judged at `now`, and whose counted.
    fn witnessed(
        identifier: &Hash,
        attestations: &[Attestation],
        now: Nanos,
    ) -> Result<(Quorum, Vec<PublicKey>), DispatchError>;
    /// What they prove.
    fn quorum(
        identifier: &Hash,
        attestations: &[Attestation],
        now: Nanos,
    ) -> Result<Quorum, DispatchError> {
        Self::witnessed(identifier, attestations, now).map(|(quorum, _)| quorum)
    }
    /// Whether a set in force at some time from `from` to `until` saw `identifier` by `until`.
    fn attested_by(
        identifier: &Hash,
        attestations: &[Attestation],
        from: Nanos,
        until: Nanos,
    ) -> bool;
}

/// Providers' certificates.
pub trait Certificates {
    /// A provider's certificate, if it is still good at `time`.
    fn valid_at(provider: &AccountId32, time: Nanos) -> Option<Certificate>;
    /// As much of its proven score as the provider's surprise runs bear out. A score above
    /// `reference_score` raises a price.
    fn priced_score(
        provider: &AccountId32,
        certificate: &Certificate,
        reference_score: u64,
    ) -> Option<u64>;
    /// Keeps a certificate readable until the matching [`Certificates::release`].
    fn retain(hash: &Hash) -> DispatchResult;
    /// Undoes one [`Certificates::retain`].
    fn release(hash: &Hash) -> DispatchResult;
}

/// What claims and disputes do to a lease.
pub trait Leases {
    /// A lease.
    fn lease(id: &LeaseId) -> Option<Lease>;
    /// Whether it was made under `spec_version` 3 or later. An older one keeps its older rules.
    fn is_strict(lease: &Lease) -> bool;
    /// Whether the grace period for its next claim, or for its settlement, has passed.
    fn is_overdue(lease: &Lease) -> bool;
    /// Notes the next claim. Returns the payment for its intervals and what they may earn.
    fn book_claim(statement: &ClaimStatement) -> Result<(Balance, Tally), DispatchError>;
    /// Pays a booked claim, and closes the lease if that was all that it waited for. The path is
    /// plain if the claim lay in one term, and no stake was lost.
    fn pay_claim(
        id: &LeaseId,
        index: u32,
        span: Span,
        value: Balance,
        tally: Tally,
    ) -> Result<Path, DispatchError>;
    /// Ends a lease at once, with its stake lost. The bounty goes to the earliest accusation that
    /// succeeds, so a provider that has been challenged cannot take it by accusing itself.
    fn slash(id: &LeaseId, accusation: (&AccountId32, u32), reason: Ending) -> DispatchResult;
    /// Lets the provider leave.
    fn allow_exit(id: &LeaseId) -> DispatchResult;
    /// Notes whether anyone but the provider has spoken for the newest claim.
    fn note_attendance(id: &LeaseId, attended: bool);
    /// Notes that a claim has failed its audit.
    fn note_void(id: &LeaseId, lease: &Lease);
    /// How many challenges to a strict lease are open, apart from audits.
    fn accusations(id: &LeaseId) -> u32;
    /// Adds to that count, or takes from it.
    fn count_accusations(id: &LeaseId, change: i32) -> DispatchResult;
    /// Whose bond is behind a challenge that `who` sends: the consumer's, as far as it has let its
    /// heartbeat key spend that.
    fn challenger_for(id: &LeaseId, lease: &Lease, who: AccountId32) -> AccountId32;
}

/// The books of who has earned what.
pub trait Earnings {
    /// Books the provider's credit and the pools' shares for a payout.
    fn note_payout(provider: &AccountId32, burned: Balance, minted: Balance) -> DispatchResult;
    /// Gives each of `workers` this many points in a role's pool.
    fn note_work(role: Role, workers: &[AccountId32], points: u128);
}

/// Providers' and validators' bonds.
pub trait Bonds {
    /// Pays each challenger this much from a provider's bond, or the same share of it to each.
    fn pay_bounties(provider: &AccountId32, bounties: &[(AccountId32, Balance)]) -> DispatchResult;
    /// Whether an account has bonded enough to be made a validator.
    fn may_validate(who: &AccountId32) -> bool;
    /// Burns a validator's bond.
    fn burn(validator: &AccountId32) -> DispatchResult;
}

/// The result of checked arithmetic.
pub fn checked<N>(result: Option<N>) -> Result<N, DispatchError> {
    result.ok_or(ArithmeticError::Overflow.into())
}

/// The current block's number.
pub fn block_number<T: frame_system::Config>() -> u32 {
    frame_system::Pallet::<T>::block_number().saturated_into()
}

/// The hash of block 0, which the system pallet never prunes.
pub fn genesis_hash<T: frame_system::Config>() -> T::Hash {
    frame_system::Pallet::<T>::block_hash(
        frame_system::pallet_prelude::BlockNumberFor::<T>::default(),
    )
}

/// How many of `attestations` a call pays for. A longer list is refused unread.
pub fn attestation_count(attestations: &[Attestation]) -> u32 {
    MAX_TIMEKEEPERS.min(attestations.len().saturated_into())
}
