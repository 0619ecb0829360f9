//! Not measured yet.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_earnings::WeightInfo for Measured {
    fn redeem() -> Weight {
        weight(600000, 20, 15)
    }

    fn collect() -> Weight {
        weight(600000, 20, 15)
    }

    fn note_block() -> Weight {
        weight(600000, 20, 15)
    }

    fn share_out() -> Weight {
        weight(600000, 20, 15)
    }
}
