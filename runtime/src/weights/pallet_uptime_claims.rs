//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_uptime_claims::WeightInfo for Measured {
    fn claim() -> Weight {
        weight(486222, 14, 14)
    }

    fn claim_plain(n: u32) -> Weight {
        weight(50000, 4, 1).saturating_add(weight(350000, 5, 4).saturating_mul(n.into()))
    }

    fn claim_audited(n: u32) -> Weight {
        weight(50000, 4, 1).saturating_add(weight(300000, 5, 5).saturating_mul(n.into()))
    }

    fn challenge() -> Weight {
        weight(194815, 13, 8)
    }

    fn answer(a: u32) -> Weight {
        weight(2569932, 34, 9).saturating_add(weight(214792, 0, 0).saturating_mul(a.into()))
    }

    fn answer_plain(n: u32) -> Weight {
        weight(50000, 6, 2).saturating_add(weight(450000, 1, 0).saturating_mul(n.into()))
    }

    fn report_equivocation() -> Weight {
        weight(3274362, 111, 108)
    }

    fn contest() -> Weight {
        weight(192691, 12, 8)
    }

    fn open_epoch() -> Weight {
        weight(320802, 11, 7)
    }

    fn report_probe() -> Weight {
        weight(130114, 6, 4)
    }

    fn set_sentinels() -> Weight {
        weight(39895, 0, 1)
    }

    fn look() -> Weight {
        weight(42449, 4, 0)
    }

    fn pass_vacant() -> Weight {
        weight(80000, 7, 1)
    }

    fn draw_audit(n: u32) -> Weight {
        weight(20000, 17, 0).saturating_add(weight(203792, 5, 4).saturating_mul(n.into()))
    }

    fn pay_plain(n: u32) -> Weight {
        weight(50000, 10, 7).saturating_add(weight(450000, 12, 7).saturating_mul(n.into()))
    }

    fn pay_audited(n: u32) -> Weight {
        weight(50000, 11, 7).saturating_add(weight(480000, 12, 8).saturating_mul(n.into()))
    }

    fn pay() -> Weight {
        weight(601077, 26, 18)
    }

    fn pay_reviewed(r: u32) -> Weight {
        weight(1353567, 28, 20).saturating_add(weight(11269, 2, 2).saturating_mul(r.into()))
    }

    fn pay_disputed() -> Weight {
        weight(3402302, 115, 110)
    }
}
