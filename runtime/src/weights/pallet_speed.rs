//! Provisional, until `scripts/weights` writes it.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_speed::WeightInfo for Measured {
    fn report(n: u32) -> Weight {
        weight(100000, 2, 0).saturating_add(weight(300000, 2, 2).saturating_mul(n.into()))
    }

    fn set_params() -> Weight {
        weight(50000, 0, 1)
    }

    fn draw() -> Weight {
        weight(100000, 5, 1)
    }

    fn sweep(n: u32) -> Weight {
        weight(100000, 4, 1).saturating_add(weight(300000, 1, 2).saturating_mul(n.into()))
    }
}
