//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_governance::WeightInfo for Measured {
    fn enact() -> Weight {
        weight(18868, 0, 0)
    }
}
