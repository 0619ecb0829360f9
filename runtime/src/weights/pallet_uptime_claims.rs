//! Written by `scripts/weights`, on AMD EPYC and on an Intel Xeon at 2 GHz.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_uptime_claims::WeightInfo for Measured {
    fn claim() -> Weight {
        weight(703446, 14, 13)
    }

    fn challenge() -> Weight {
        weight(221610, 11, 6)
    }

    fn answer(a: u32) -> Weight {
        weight(952519, 32, 9).saturating_add(weight(363586, 0, 0).saturating_mul(a.into()))
    }

    fn report_equivocation() -> Weight {
        weight(3136977, 41, 73)
    }

    fn contest() -> Weight {
        weight(246033, 10, 6)
    }

    fn open_epoch() -> Weight {
        weight(497035, 10, 7)
    }

    fn report_probe() -> Weight {
        weight(89714, 5, 3)
    }

    fn set_sentinels() -> Weight {
        weight(35162, 0, 1)
    }

    fn look() -> Weight {
        weight(47160, 4, 0)
    }

    fn draw_audit() -> Weight {
        weight(1188365, 22, 4)
    }

    fn pay() -> Weight {
        weight(585951, 22, 15)
    }

    fn pay_reviewed(r: u32) -> Weight {
        weight(650076, 22, 16).saturating_add(weight(6051, 1, 1).saturating_mul(r.into()))
    }

    fn pay_disputed() -> Weight {
        weight(2866252, 48, 75)
    }
}
