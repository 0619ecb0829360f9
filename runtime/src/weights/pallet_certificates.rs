//! Written by `scripts/weights`, on AMD EPYC and on an Intel Xeon at 2 GHz.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_certificates::WeightInfo for Measured {
    fn register(a: u32) -> Weight {
        weight(1041484, 9, 5).saturating_add(weight(172038, 0, 0).saturating_mul(a.into()))
    }

    fn prove(d: u32) -> Weight {
        weight(199050261, 25, 9).saturating_add(weight(3570943, 0, 0).saturating_mul(d.into()))
    }

    fn check_short(l: u32) -> Weight {
        weight(78471866, 19, 0).saturating_add(weight(3615, 0, 0).saturating_mul(l.into()))
    }

    fn retire() -> Weight {
        weight(350000, 11, 11)
    }

    fn set_params() -> Weight {
        weight(26229, 1, 1)
    }

    fn look() -> Weight {
        weight(30000, 3, 0)
    }

    fn expire() -> Weight {
        weight(500000, 20, 14)
    }

    fn draw() -> Weight {
        weight(150000, 8, 3)
    }

    fn report_surprise(a: u32) -> Weight {
        weight(1200000, 10, 1).saturating_add(weight(200000, 0, 0).saturating_mul(a.into()))
    }

    fn set_surprise_rules() -> Weight {
        weight(40000, 1, 1)
    }
}
