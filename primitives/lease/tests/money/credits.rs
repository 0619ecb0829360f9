use crate::{exact::*, payouts::*};
use proptest::{collection::vec, prelude::*};
use tenure_lease::{
    earnings::{Earned, Role},
    Economy, Payout, MICRO,
};

prop_compose! {
    /// Any price of XE, with a rate that the collusion bound allows at it, and often the highest.
    fn economy()(
        xe_price in prop_oneof![1..4_000_000u64, any_u64().prop_map(|price| price.max(1))],
        thousandths in prop_oneof![Just(1_000), 900..1_000u64, 0..1_000u64],
    ) -> Economy {
        let emission_rate = 950_000_000_000 / xe_price * thousandths / 1_000;
        Economy { xe_price, emission_rate, ..Economy::default() }
    }
}

proptest! {
    #[test]
    fn the_credit_and_the_pools_never_pass_the_collusion_bound(
        economy in economy(), value in up_to(100),
        fates in prop_oneof![Just([0, 0, 0, 0, 1]), fates()],
    ) {
        let Payout { burned, minted, .. } = payout(value, fates, economy.emission_rate).unwrap();
        let credit = economy.worth(minted).unwrap();
        let pools = Role::ALL.map(|role| Earned::pooled(role, burned, credit, &economy).unwrap());
        let credits = credit + pools.iter().map(|pool| pool.credit).sum::<u128>();
        prop_assert!(Fraction::new(&[burned, 95], &[100]).is_at_least(credits));
        for Earned { xe, credit } in pools {
            prop_assert!(Fraction::new(&[xe, economy.xe_price.into()], &[MICRO]).rounds_down_to(credit));
        }
    }

    #[test]
    fn at_the_default_rates_the_pools_get_two_one_and_two_percent(hundredth in up_to(100)) {
        let pooled = |role| Earned::pooled(role, 100 * hundredth, 90 * hundredth, &Economy::default());
        let share = |percent: u128| Some(Earned { xe: percent * hundredth, credit: percent * hundredth });
        let roles = [Role::Validator, Role::Timekeeper, Role::Sentinel];
        prop_assert_eq!(roles.map(pooled), [2, 1, 2].map(share));
    }

    #[test]
    fn sharing_a_pool_never_overdraws_it_and_leaves_under_a_unit_for_each_worker(
        xe in up_to(128), credit in up_to(128), points in vec(up_to(100).prop_map(|it| it + 1), 1..=128),
    ) {
        let (pool, all) = (Earned { xe, credit }, points.iter().sum());
        let left = points.iter().try_fold(pool, |left, one| left.checked_sub(pool.part(*one, all)?));
        prop_assert!(left.is_some_and(|left| left.xe.max(left.credit) < points.len() as u128));
    }
}
