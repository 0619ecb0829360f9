//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_bonds::WeightInfo for Measured {
    fn bond() -> Weight {
        weight(193803, 5, 5)
    }

    fn unbond() -> Weight {
        weight(75512, 4, 1)
    }

    fn withdraw() -> Weight {
        weight(165781, 6, 5)
    }

    fn set_params() -> Weight {
        weight(33423, 0, 1)
    }
}
