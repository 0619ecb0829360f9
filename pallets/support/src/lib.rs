//! The traits through which the pallets meet, and the little that they share.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod agenda;
pub mod holds;
mod window;

pub use agenda::Agenda;
pub use window::Window;

use sp_runtime::{AccountId32, DispatchError, DispatchResult, SaturatedConversion};
use tenure_attestation::{Attestation, Nanos, Quorum, MAX_TIMEKEEPERS};
use tenure_clock::BlockRecord;
use tenure_hash::Hash;
use tenure_lease::{Balance, Ending, Lease, LeaseId};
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
}

/// The trusted timekeepers.
pub trait Timekeepers {
    /// What `attestations` prove to today's set, judged at `now`.
    fn quorum(
        identifier: &Hash,
        attestations: &[Attestation],
        now: Nanos,
    ) -> Result<Quorum, DispatchError>;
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
    /// Keeps a certificate readable until the matching [`Certificates::release`].
    fn retain(hash: &Hash) -> DispatchResult;
    /// Undoes one [`Certificates::retain`].
    fn release(hash: &Hash) -> DispatchResult;
}

/// What claims and disputes do to a lease.
pub trait Leases {
    /// A lease.
    fn lease(id: &LeaseId) -> Option<Lease>;
    /// Whether its claims are audited. A lease from before that rule is paid as it would have been.
    fn is_strict(lease: &Lease) -> bool;
    /// Notes the next claim. Returns the payment for its intervals and what they may earn.
    fn book_claim(statement: &ClaimStatement) -> Result<(Balance, Tally), DispatchError>;
    /// Pays a booked claim, and closes the lease if that was all that it waited for.
    fn pay_claim(
        id: &LeaseId,
        index: u32,
        span: Span,
        value: Balance,
        tally: Tally,
    ) -> DispatchResult;
    /// Ends a lease at once, with its stake lost. The bounty goes to the earliest accusation that
    /// succeeds, so a provider that has been challenged cannot take it by accusing itself.
    fn slash(id: &LeaseId, accusation: (&AccountId32, u32), reason: Ending) -> DispatchResult;
    /// Lets the provider leave.
    fn allow_exit(id: &LeaseId) -> DispatchResult;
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
