//! The lease market's records and its arithmetic. Amounts are millionths of an XUSD or an XE.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

pub mod batch;
pub mod bonds;
mod description;
pub mod disputes;
pub mod earnings;
mod economy;
pub mod fees;
mod lease;
mod offer;
mod params;
pub mod ranking;
mod resources;
pub mod speed;
mod stake;
mod standing;
mod terms;

pub use description::{
    is_name, Described, Description, DescriptionError, Name, MAX_IMAGES, MAX_KINDS, MAX_NAME_BYTES,
    MAX_PORTS,
};
pub use economy::{Economy, Multiplier, Payout, COLLUSION_BOUND, MICRO};
pub use lease::{
    Ending, Lease, Ledger, Paid, Request, Status, Term, MAX_TERMS, MAX_WORKLOAD_BYTES,
};
pub use offer::{Offer, OfferError, Provider, Record, MAX_ENDPOINT_BYTES};
pub use params::{Params, ParamsError, Rules};
pub use resources::{Resources, ResourcesError};
pub use stake::{stake_for, Split};
pub use standing::{Departure, Gaps, Prospect, Renewal, Standing};
pub use tenure_uptime::LeaseId;
pub use terms::MAX_MERGE_SHIFT;

use alloc::vec::Vec;
use sp_core::crypto::AccountId32;
use sp_runtime::DispatchError;

/// An amount of either currency.
pub type Balance = u128;

/// XUSD's id in the assets pallet, which holds no other asset.
pub const XUSD: u32 = 1;

/// The most entries in one page of a listing.
pub const MAX_PAGE: u32 = 256;
/// No lease's hash sorts after this.
pub const LAST_LEASE_ID: LeaseId = [u8::MAX; 32];

sp_api::decl_runtime_apis! {
    /// The market. A page starts after the last key of the page before, and is empty at the end.
    pub trait LeasesApi {
        /// What such a lease would cost now, or why it would be refused.
        fn quote(provider: AccountId32, resources: Resources, duration_secs: u32)
            -> Result<Balance, DispatchError>;
        /// What renewing a lease would cost now, or why it would be refused.
        fn quote_renewal(lease: LeaseId, duration_secs: u32) -> Result<Balance, DispatchError>;
        /// A page of providers. Those that have withdrawn their offer are not `open`.
        fn offers(after: Option<AccountId32>, limit: u32) -> Vec<(AccountId32, Provider)>;
        /// A page of all leases, or of one provider's.
        fn leases(provider: Option<AccountId32>, after: Option<LeaseId>, limit: u32)
            -> Vec<(LeaseId, Lease)>;
    }

    /// Renewals that the chain is late for.
    pub trait RenewalsApi {
        /// Whether a lease may yet go on.
        fn prospect(lease: LeaseId) -> Prospect;
    }
}
