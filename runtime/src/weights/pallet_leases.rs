//! Written by `scripts/weights`, on AMD EPYC.

use super::weight;
use frame_support::weights::Weight;

pub struct Measured;

impl pallet_leases::WeightInfo for Measured {
    fn offer() -> Weight {
        weight(91121, 3, 3)
    }

    fn withdraw_offer() -> Weight {
        weight(86282, 4, 4)
    }

    fn describe() -> Weight {
        weight(187822, 3, 3)
    }

    fn create() -> Weight {
        weight(294401, 10, 9)
    }

    fn cancel() -> Weight {
        weight(88646, 5, 7)
    }

    fn decline() -> Weight {
        weight(92403, 5, 7)
    }

    fn accept(a: u32) -> Weight {
        weight(240222, 14, 12).saturating_add(weight(62655, 0, 0).saturating_mul(a.into()))
    }

    fn accept_plain(n: u32) -> Weight {
        weight(124099, 9, 5).saturating_add(weight(151086, 2, 4).saturating_mul(n.into()))
    }

    fn renew() -> Weight {
        weight(205004, 14, 7)
    }

    fn end_early() -> Weight {
        weight(88686, 5, 5)
    }

    fn leave() -> Weight {
        weight(87815, 5, 4)
    }

    fn settle(a: u32) -> Weight {
        weight(170106, 6, 8).saturating_add(weight(61799, 0, 0).saturating_mul(a.into()))
    }

    fn settle_plain(n: u32) -> Weight {
        weight(91423, 1, 1).saturating_add(weight(35164, 2, 3).saturating_mul(n.into()))
    }

    fn force_settle() -> Weight {
        weight(211055, 10, 11)
    }

    fn set_params() -> Weight {
        weight(24667, 0, 0)
    }

    fn limit_renewals() -> Weight {
        weight(19617, 1, 1)
    }

    fn set_renewal() -> Weight {
        weight(41678, 2, 2)
    }

    fn delegate() -> Weight {
        weight(25988, 2, 1)
    }

    fn stay() -> Weight {
        weight(28594, 2, 1)
    }

    fn check_overdue() -> Weight {
        weight(278923, 14, 11)
    }

    fn check_renewal() -> Weight {
        weight(268774, 19, 10)
    }

    fn check_plain() -> Weight {
        weight(56436, 7, 3)
    }

    fn look() -> Weight {
        weight(18024, 4, 0)
    }

    fn forget(n: u32) -> Weight {
        weight(81940, 7, 3).saturating_add(weight(82438, 5, 7).saturating_mul(n.into()))
    }
}
