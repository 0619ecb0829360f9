//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_timekeepers::WeightInfo for Measured {
    fn set_timekeepers(k: u32) -> Weight {
        weight(82887, 3, 2).saturating_add(weight(28219, 0, 0).saturating_mul(k.into()))
    }
}
