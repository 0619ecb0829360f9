//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_uptime_claims::WeightInfo for Measured {
    fn claim() -> Weight {
        weight(703446, 14, 13)
    }

    fn challenge() -> Weight {
        weight(187629, 7, 6)
    }

    fn answer(a: u32) -> Weight {
        weight(1050272, 30, 9).saturating_add(weight(264331, 0, 0).saturating_mul(a.into()))
    }

    fn report_equivocation() -> Weight {
        weight(3136977, 40, 72)
    }

    fn contest() -> Weight {
        weight(210834, 8, 6)
    }

    fn open_epoch() -> Weight {
        weight(348469, 7, 7)
    }

    fn report_probe() -> Weight {
        weight(89714, 5, 3)
    }

    fn set_sentinels() -> Weight {
        weight(35162, 0, 1)
    }

    fn look() -> Weight {
        weight(47160, 3, 0)
    }

    fn pay() -> Weight {
        weight(524060, 17, 15)
    }

    fn pay_reviewed(r: u32) -> Weight {
        weight(589630, 17, 16).saturating_add(weight(9189, 1, 1).saturating_mul(r.into()))
    }

    fn pay_disputed() -> Weight {
        weight(2725405, 42, 73)
    }
}
