//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_earnings::WeightInfo for Measured {
    fn redeem() -> Weight {
        weight(91201, 3, 3)
    }

    fn collect() -> Weight {
        weight(70222, 3, 3)
    }

    fn note_block() -> Weight {
        weight(22653, 4, 1)
    }

    fn share_out() -> Weight {
        weight(747029, 132, 129)
    }
}
