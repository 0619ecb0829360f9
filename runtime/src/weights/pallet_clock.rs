//! Written by `scripts/weights`, on AMD EPYC and on an Intel Xeon at 2 GHz.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_clock::WeightInfo for Measured {
    fn advance(s: u32) -> Weight {
        weight(85438, 7, 7).saturating_add(weight(310, 0, 0).saturating_mul(s.into()))
    }

    fn set_iterations() -> Weight {
        weight(31967, 1, 1)
    }

    fn remember_block() -> Weight {
        weight(40510, 4, 2)
    }
}
