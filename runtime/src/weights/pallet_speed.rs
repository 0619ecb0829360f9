//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_speed::WeightInfo for Measured {
    fn report(n: u32) -> Weight {
        weight(27546, 2, 0).saturating_add(weight(34190, 2, 2).saturating_mul(n.into()))
    }

    fn set_params() -> Weight {
        weight(18896, 0, 1)
    }

    fn draw() -> Weight {
        weight(24927, 5, 1)
    }

    fn sweep(n: u32) -> Weight {
        weight(28605, 4, 1).saturating_add(weight(32173, 1, 2).saturating_mul(n.into()))
    }
}
