use crate::exact::*;
use proptest::prelude::*;
use tenure_lease::{Economy, Multiplier, Params, Resources};

const ONE: Multiplier = Multiplier::ONE;

prop_compose! {
    /// Any rates that governance may set.
    fn economy()(
        rates in [any_u64(), any_u64(), any_u64(), any_u64()],
        scales in [any_u32(), any_u32()],
    ) -> Economy {
        let [vcpu_hour, memory_gib_hour, disk_gib_hour, reference_score] = rates.map(|it| it.max(1));
        let [one, other] = scales.map(|scale| Multiplier(scale.max(1)));
        Economy {
            vcpu_hour, memory_gib_hour, disk_gib_hour, reference_score,
            min_scale: one.min(other),
            max_scale: one.max(other),
            ..Economy::default()
        }
    }
}

prop_compose! {
    /// Any size that may be asked for.
    fn size()(less in [up_to(16), up_to(20), up_to(24)]) -> Resources {
        let [vcpus, memory_gib, disk_gib] = less.map(|number| number as u32 + 1);
        Resources { vcpus, memory_gib, disk_gib }
    }
}

fn secs() -> impl Strategy<Value = u32> {
    prop_oneof![1..200u32, 1..=Params::LONGEST_SECS]
}

fn offered() -> impl Strategy<Value = Multiplier> {
    (20..=10_000u32).prop_map(Multiplier)
}

#[test]
fn a_worked_example() {
    let (economy, size) = (Economy::default(), Resources { vcpus: 2, memory_gib: 4, disk_gib: 21 });
    assert_eq!(economy.price(size, 3_600, ONE), Some(101_000));
    // A minute is 1,683⅓, so 1,684. Times 1.1 that is 1,852.4, so 1,853. Half of that is 926.5.
    assert_eq!(economy.cost(size, 1, Multiplier(1_100), Some(1)), Some(927));
}

proptest! {
    #[test]
    fn a_multiplier_rounds_up_and_fails_only_past_the_largest_amount(
        amount in prop_oneof![up_to(128), any::<u128>()], thousandths in any_u32(),
    ) {
        let exact = Fraction::new(&[amount, thousandths.into()], &[1_000]);
        match Multiplier(thousandths).apply(amount) {
            Some(result) => prop_assert!(exact.rounds_up_to(result)),
            None => prop_assert!(!exact.is_at_most(u128::MAX)),
        }
    }

    #[test]
    fn every_minute_that_is_begun_costs_a_sixtieth_of_the_hourly_rates(
        economy in economy(), size in size(), minutes in 1..=525_600u32, unused_secs in 0..60u32,
    ) {
        let hour = u128::from(economy.vcpu_hour) * u128::from(size.vcpus)
            + u128::from(economy.memory_gib_hour) * u128::from(size.memory_gib)
            + u128::from(economy.disk_gib_hour) * u128::from(size.disk_gib);
        let price = economy.price(size, minutes * 60 - unused_secs, ONE).unwrap();
        prop_assert!(Fraction::new(&[hour, minutes.into()], &[60]).rounds_up_to(price));
    }

    #[test]
    fn the_multiplier_and_then_the_score_apply_and_only_an_amount_too_large_fails(
        economy in economy(), size in size(), secs in secs(), multiplier in offered(), score in any_u64(),
    ) {
        let base = economy.price(size, secs, ONE).unwrap();
        let price = economy.price(size, secs, multiplier).unwrap();
        prop_assert!(Fraction::new(&[base, multiplier.0.into()], &[1_000]).rounds_up_to(price));
        prop_assert_eq!(economy.cost(size, secs, multiplier, None), economy.min_scale.apply(price));
        let scaled = Fraction::new(&[price, economy.scale(Some(score)).0.into()], &[1_000]);
        match economy.cost(size, secs, multiplier, Some(score)) {
            Some(cost) => prop_assert!(cost > 0 && scaled.rounds_up_to(cost)),
            None => prop_assert!(!scaled.is_at_most(u128::MAX)),
        }
    }

    #[test]
    fn a_score_scales_by_its_ratio_to_the_reference_within_the_bounds(
        (economy, score) in prop_oneof![
            (economy(), any_u64()),
            (Just(Economy::default()), 0..50_000_000u64),
        ],
    ) {
        let ratio = Fraction::new(&[score.into(), 1_000], &[economy.reference_score.into()]);
        let scale = economy.scale(Some(score));
        if ratio.is_at_most(economy.min_scale.0.into()) {
            prop_assert_eq!(scale, economy.min_scale);
        } else if ratio.is_at_least(economy.max_scale.0.into()) {
            prop_assert_eq!(scale, economy.max_scale);
        } else {
            prop_assert!(ratio.rounds_down_to(scale.0.into()));
        }
    }

    #[test]
    fn more_of_anything_never_costs_less(
        size in size(), secs in secs(), multiplier in offered(), score in 0..50_000_000u64,
        more in 1..100u32,
    ) {
        let cost = |size, secs, multiplier, score| {
            Economy::default().cost(size, secs, multiplier, Some(score)).unwrap()
        };
        let larger = [
            cost(Resources { vcpus: size.vcpus + more, ..size }, secs, multiplier, score),
            cost(Resources { memory_gib: size.memory_gib + more, ..size }, secs, multiplier, score),
            cost(Resources { disk_gib: size.disk_gib + more, ..size }, secs, multiplier, score),
            cost(size, secs + more, multiplier, score),
            cost(size, secs, Multiplier(multiplier.0 + more), score),
            cost(size, secs, multiplier, score + u64::from(more) * 10_000),
        ];
        prop_assert!(larger.iter().all(|other| *other >= cost(size, secs, multiplier, score)));
    }

    #[test]
    fn cutting_a_lease_in_two_never_saves_money(
        economy in economy(), sizes in [size(), size()], secs in [secs(), secs()], multiplier in offered(),
    ) {
        let price = |size, secs| economy.price(size, secs, multiplier).unwrap();
        let ([one, other], [first, second]) = (sizes, secs);
        prop_assert!(price(one, first) + price(one, second) >= price(one, first + second));
        let both = one.checked_add(other).unwrap();
        prop_assert!(price(one, first) + price(other, first) >= price(both, first));
    }
}
