//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_uptime_claims::WeightInfo for Measured {
    fn claim() -> Weight {
        weight(416009, 10, 13)
    }

    fn claim_plain(n: u32) -> Weight {
        weight(26958, 2, 1).saturating_add(weight(234902, 4, 4).saturating_mul(n.into()))
    }

    fn claim_audited(n: u32) -> Weight {
        weight(40462, 2, 1).saturating_add(weight(185962, 4, 5).saturating_mul(n.into()))
    }

    fn challenge() -> Weight {
        weight(151113, 9, 7)
    }

    fn answer(a: u32) -> Weight {
        weight(495881, 29, 8).saturating_add(weight(204101, 0, 0).saturating_mul(a.into()))
    }

    fn answer_plain(n: u32) -> Weight {
        weight(47147, 4, 2).saturating_add(weight(192992, 1, 0).saturating_mul(n.into()))
    }

    fn report_equivocation() -> Weight {
        weight(2934235, 105, 106)
    }

    fn contest() -> Weight {
        weight(165480, 8, 7)
    }

    fn open_epoch() -> Weight {
        weight(264936, 7, 6)
    }

    fn report_probe() -> Weight {
        weight(70842, 5, 4)
    }

    fn set_sentinels() -> Weight {
        weight(18836, 0, 1)
    }

    fn look() -> Weight {
        weight(41378, 4, 0)
    }

    fn pass_vacant() -> Weight {
        weight(50986, 6, 1)
    }

    fn draw_audit(n: u32) -> Weight {
        weight(59555, 18, 0).saturating_add(weight(112197, 5, 4).saturating_mul(n.into()))
    }

    fn pay_plain(n: u32) -> Weight {
        weight(50220, 8, 7).saturating_add(weight(278595, 11, 7).saturating_mul(n.into()))
    }

    fn pay_audited(n: u32) -> Weight {
        weight(342293, 9, 7).saturating_add(weight(297806, 11, 8).saturating_mul(n.into()))
    }

    fn pay() -> Weight {
        weight(470812, 20, 16)
    }

    fn pay_reviewed(r: u32) -> Weight {
        weight(576464, 22, 18).saturating_add(weight(19051, 2, 2).saturating_mul(r.into()))
    }

    fn pay_disputed() -> Weight {
        weight(2929536, 109, 108)
    }
}
