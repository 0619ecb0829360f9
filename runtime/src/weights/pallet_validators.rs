//! Written by `scripts/weights`, on an Intel Xeon at 2 GHz.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_validators::WeightInfo for Measured {
    fn add_validator() -> Weight {
        weight(89593, 6, 3)
    }

    fn remove_validator() -> Weight {
        weight(38971, 1, 1)
    }

    fn report_equivocation() -> Weight {
        weight(23842730, 6, 3)
    }

    fn report_double_vote() -> Weight {
        weight(362421, 6, 3)
    }
}
