//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_certificates::WeightInfo for Measured {
    fn register(a: u32) -> Weight {
        weight(217429, 6, 5).saturating_add(weight(120483, 0, 0).saturating_mul(a.into()))
    }

    fn prove(d: u32) -> Weight {
        weight(192484491, 23, 9).saturating_add(weight(4468876, 0, 0).saturating_mul(d.into()))
    }

    fn check_short(l: u32) -> Weight {
        weight(66750026, 17, 0).saturating_add(weight(3700, 0, 0).saturating_mul(l.into()))
    }

    fn retire() -> Weight {
        weight(162734, 10, 11)
    }

    fn set_params() -> Weight {
        weight(23764, 0, 0)
    }

    fn look() -> Weight {
        weight(11422, 3, 0)
    }

    fn expire() -> Weight {
        weight(193883, 17, 13)
    }

    fn draw() -> Weight {
        weight(42169, 6, 2)
    }

    fn report_surprise(a: u32) -> Weight {
        weight(41881, 3, 1).saturating_add(weight(120733, 0, 0).saturating_mul(a.into()))
    }

    fn set_surprise_rules() -> Weight {
        weight(21701, 0, 1)
    }
}
