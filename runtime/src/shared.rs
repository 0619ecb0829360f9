//! The entries that most calls and hooks touch.
//!
//! A block reads and writes each at most once in the database. So every block is charged for them,
//! and the benchmarks leave them out.

use crate::*;
use frame_support::{dispatch::DispatchClass, traits::PreInherents, weights::Weight};
use tenure_lease::earnings::Role;

/// Their keys.
pub fn keys() -> [Vec<u8>; 11] {
    [
        frame_system::BlockHash::<Runtime>::hashed_key_for(0),
        pallet_timestamp::Now::<Runtime>::hashed_key().into(),
        pallet_clock::Configuration::<Runtime>::hashed_key().into(),
        pallet_assets::Asset::<Runtime>::hashed_key_for(XUSD),
        pallet_earnings::Totals::<Runtime>::hashed_key().into(),
        pallet_earnings::Work::<Runtime>::hashed_key_for(Role::Timekeeper),
        pallet_timekeepers::Timekeepers::<Runtime>::hashed_key().into(),
        pallet_certificates::Parameters::<Runtime>::hashed_key().into(),
        pallet_leases::Parameters::<Runtime>::hashed_key().into(),
        pallet_leases::StrictFrom::<Runtime>::hashed_key().into(),
        pallet_leases::Created::<Runtime>::hashed_key().into(),
    ]
}

/// A read and a write of each.
pub fn weight() -> Weight {
    let count = keys().len() as u64;
    <Runtime as frame_system::Config>::DbWeight::get().reads_writes(count, count)
}

/// Charges a block for them as it begins.
pub struct Charge;

impl PreInherents for Charge {
    fn pre_inherents() {
        System::register_extra_weight_unchecked(weight(), DispatchClass::Mandatory);
    }
}
