//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_validators::WeightInfo for Measured {
    fn add_validator() -> Weight {
        weight(50816, 3, 1)
    }

    fn remove_validator() -> Weight {
        weight(29775, 1, 1)
    }

    fn report_equivocation() -> Weight {
        weight(24837870, 4, 1)
    }
}
