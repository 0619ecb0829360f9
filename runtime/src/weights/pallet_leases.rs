//! Written by `scripts/weights`, on AMD EPYC and on an Intel Xeon at 2 GHz.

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
        weight(426651, 15, 10).saturating_add(weight(100921, 0, 0).saturating_mul(a.into()))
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
        weight(293445, 9, 7).saturating_add(weight(78803, 0, 0).saturating_mul(a.into()))
    }

    fn force_settle() -> Weight {
        weight(312507, 13, 10)
    }

    fn set_params() -> Weight {
        weight(34982, 1, 1)
    }

    fn describe() -> Weight {
        weight(304643, 3, 3)
    }

    fn limit_renewals() -> Weight {
        weight(600000, 20, 15)
    }

    fn set_renewal() -> Weight {
        weight(600000, 20, 15)
    }

    fn delegate() -> Weight {
        weight(600000, 20, 15)
    }

    fn stay() -> Weight {
        weight(600000, 20, 15)
    }

    fn check_overdue() -> Weight {
        weight(600000, 20, 15)
    }

    fn check_renewal() -> Weight {
        weight(600000, 20, 15)
    }

    fn look() -> Weight {
        weight(22073, 2, 0)
    }

    fn forget() -> Weight {
        weight(241028, 8, 8)
    }
}
