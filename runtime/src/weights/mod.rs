//! The weights of Tenure's own pallets. `scripts/weights` writes the files beside this one.

pub mod pallet_bonds;
pub mod pallet_certificates;
pub mod pallet_clock;
pub mod pallet_earnings;
pub mod pallet_governance;
pub mod pallet_leases;
pub mod pallet_speed;
pub mod pallet_timekeepers;
pub mod pallet_uptime_claims;
pub mod pallet_validators;

use frame_support::weights::{constants::WEIGHT_REF_TIME_PER_NANOS, Weight};

/// Computation, and storage access at the database's price.
fn weight(nanos: u64, reads: u64, writes: u64) -> Weight {
    let storage = <crate::Runtime as frame_system::Config>::DbWeight::get();
    Weight::from_parts(nanos.saturating_mul(WEIGHT_REF_TIME_PER_NANOS), 0)
        .saturating_add(storage.reads_writes(reads, writes))
}
