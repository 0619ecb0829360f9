//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_leases::WeightInfo for Measured {
    fn offer() -> Weight {
        weight(103805, 3, 3)
    }

    fn withdraw_offer() -> Weight {
        weight(97202, 4, 4)
    }

    fn describe() -> Weight {
        weight(203422, 3, 3)
    }

    fn create() -> Weight {
        weight(327624, 16, 12)
    }

    fn cancel() -> Weight {
        weight(114505, 8, 8)
    }

    fn decline() -> Weight {
        weight(122881, 8, 8)
    }

    fn accept(a: u32) -> Weight {
        weight(259250, 19, 14).saturating_add(weight(62198, 0, 0).saturating_mul(a.into()))
    }

    fn accept_plain(n: u32) -> Weight {
        weight(150000, 12, 5).saturating_add(weight(200000, 3, 4).saturating_mul(n.into()))
    }

    fn renew() -> Weight {
        weight(230773, 16, 8)
    }

    fn end_early() -> Weight {
        weight(129293, 7, 6)
    }

    fn leave() -> Weight {
        weight(114775, 8, 5)
    }

    fn settle(a: u32) -> Weight {
        weight(489842, 11, 10).saturating_add(weight(55909, 0, 0).saturating_mul(a.into()))
    }

    fn settle_plain(n: u32) -> Weight {
        weight(150000, 4, 1).saturating_add(weight(150000, 3, 3).saturating_mul(n.into()))
    }

    fn force_settle() -> Weight {
        weight(261181, 14, 12)
    }

    fn set_params() -> Weight {
        weight(31770, 1, 1)
    }

    fn limit_renewals() -> Weight {
        weight(27521, 1, 1)
    }

    fn set_renewal() -> Weight {
        weight(60183, 6, 2)
    }

    fn delegate() -> Weight {
        weight(34284, 2, 1)
    }

    fn stay() -> Weight {
        weight(39454, 3, 1)
    }

    fn check_overdue() -> Weight {
        weight(347593, 17, 12)
    }

    fn check_renewal() -> Weight {
        weight(308088, 22, 11)
    }

    fn check_plain() -> Weight {
        weight(150000, 10, 3)
    }

    fn look() -> Weight {
        weight(19437, 3, 0)
    }

    fn forget(n: u32) -> Weight {
        weight(66890, 5, 3).saturating_add(weight(120000, 4, 7).saturating_mul(n.into()))
    }
}
