//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_validators::WeightInfo for Measured {
    fn add_validator() -> Weight {
        weight(69791, 8, 3)
    }

    fn remove_validator() -> Weight {
        weight(25468, 1, 1)
    }

    fn report_equivocation() -> Weight {
        weight(27412422, 9, 6)
    }

    fn report_double_vote() -> Weight {
        weight(468209, 9, 6)
    }
}
