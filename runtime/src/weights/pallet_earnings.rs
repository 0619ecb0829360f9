//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_earnings::WeightInfo for Measured {
    fn redeem() -> Weight {
        weight(116128, 6, 5)
    }

    fn collect() -> Weight {
        weight(86583, 4, 4)
    }

    fn note_block() -> Weight {
        weight(31078, 4, 1)
    }

    fn share_out() -> Weight {
        weight(813165, 134, 131)
    }
}
