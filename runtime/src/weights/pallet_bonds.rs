//! Not measured yet.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_bonds::WeightInfo for Measured {
    fn bond() -> Weight {
        weight(600000, 20, 15)
    }

    fn unbond() -> Weight {
        weight(600000, 20, 15)
    }

    fn withdraw() -> Weight {
        weight(600000, 20, 15)
    }

    fn set_params() -> Weight {
        weight(600000, 20, 15)
    }
}
