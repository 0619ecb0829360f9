//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_leases::WeightInfo for Measured {
    fn offer() -> Weight {
        weight(130313, 3, 3)
    }

    fn withdraw_offer() -> Weight {
        weight(125336, 4, 3)
    }

    fn create() -> Weight {
        weight(411011, 14, 9)
    }

    fn cancel() -> Weight {
        weight(138506, 5, 6)
    }

    fn decline() -> Weight {
        weight(150474, 5, 6)
    }

    fn accept(a: u32) -> Weight {
        weight(368847, 15, 10).saturating_add(weight(72536, 0, 0).saturating_mul(a.into()))
    }

    fn renew() -> Weight {
        weight(272195, 14, 8)
    }

    fn end_early() -> Weight {
        weight(218535, 9, 8)
    }

    fn leave() -> Weight {
        weight(185195, 9, 8)
    }

    fn settle(a: u32) -> Weight {
        weight(343597, 8, 7).saturating_add(weight(70037, 0, 0).saturating_mul(a.into()))
    }

    fn force_settle() -> Weight {
        weight(262961, 10, 10)
    }

    fn set_params() -> Weight {
        weight(34982, 1, 1)
    }

    fn describe() -> Weight {
        weight(2467080, 3, 3)
    }

    fn look() -> Weight {
        weight(22073, 2, 0)
    }

    fn forget() -> Weight {
        weight(241028, 8, 8)
    }
}
