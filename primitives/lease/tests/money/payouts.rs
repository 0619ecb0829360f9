use crate::exact::*;
use proptest::prelude::*;
use tenure_lease::{Economy, Params, ParamsError, Payout, MICRO};
use tenure_uptime::{Counts, Tally};

/// How many of a claim's intervals were missed, unrewarded, weak, medium and strong: worst first.
pub type Fates = [u16; 5];

pub fn fates() -> impl Strategy<Value = Fates> {
    let count = prop_oneof![Just(0), 0..4u16, 0..400u16];
    prop::array::uniform5(count).prop_filter("a claim has an interval", |fates| *fates != [0; 5])
}

/// The collusion bound lets no rate be higher, even at the lowest price of XE.
fn rate() -> impl Strategy<Value = u64> {
    prop_oneof![Just(900_000), any_u64().prop_map(|rate| rate % 950_000_000_001)]
}

pub fn payout(value: u128, fates: Fates, rate: u64) -> Option<Payout> {
    let [_, unrewarded, weak, medium, strong] = fates;
    let tally = Tally { counts: Counts { strong, medium, weak }, unrewarded };
    Payout::new(value, fates.iter().sum(), &tally, rate)
}

fn total(fates: Fates) -> u128 {
    fates.iter().sum::<u16>().into()
}

/// What the intervals earn, in quarters of a strong one.
fn quarters([_, _, weak, medium, strong]: Fates) -> u128 {
    (2 * weak + 3 * medium + 4 * strong).into()
}

proptest! {
    #[test]
    fn the_missed_share_is_refunded_rounded_up_and_the_rest_is_burned(
        value in up_to(128), fates in fates(), rate in 0..=1_000_000u64,
    ) {
        let Payout { burned, refunded, .. } = payout(value, fates, rate).unwrap();
        prop_assert!(Fraction::new(&[value, fates[0].into()], &[total(fates)]).rounds_up_to(refunded));
        prop_assert_eq!(burned.checked_add(refunded), Some(value));
    }

    #[test]
    fn what_is_burned_earns_the_rate_of_its_tiers_rounded_down(
        value in up_to(128), fates in fates(), rate in prop_oneof![rate(), any_u64()],
    ) {
        let burned = payout(value, fates, 0).unwrap().burned;
        let billed = (total(fates) - u128::from(fates[0])).max(1);
        let earned = Fraction::new(&[burned, rate.into(), quarters(fates)], &[MICRO, 4, billed]);
        match payout(value, fates, rate) {
            Some(payout) => prop_assert!(payout.burned == burned && earned.rounds_down_to(payout.minted)),
            None => prop_assert!(earned.is_at_least(u128::MAX)),
        }
    }

    #[test]
    fn rounding_never_favours_the_provider_and_costs_it_little(
        value in up_to(100), fates in fates(), rate in rate(),
    ) {
        let minted = payout(value, fates, rate).unwrap().minted;
        let ideal = Fraction::new(&[value, rate.into(), quarters(fates)], &[MICRO, 4, total(fates)]);
        // One unit of XE, and what one unit of XUSD would have earned.
        let most_lost = 1 + u128::from(rate).div_ceil(MICRO);
        prop_assert!(ideal.is_at_least(minted) && ideal.is_at_most(minted + most_lost));
    }

    #[test]
    fn a_better_interval_never_earns_less_or_refunds_more(
        value in up_to(100), others in fates(), rate in rate(),
    ) {
        let [missed, billed @ ..] = [0, 1, 2, 3, 4].map(|fate| {
            let mut fates = others;
            fates[fate] += 1;
            payout(value, fates, rate).unwrap()
        });
        prop_assert!(billed.is_sorted_by_key(|payout| payout.minted));
        prop_assert!(missed.minted <= billed[3].minted && missed.refunded >= billed[0].refunded);
        prop_assert!(billed.iter().all(|payout| payout.refunded == billed[0].refunded));
    }

    #[test]
    fn billing_more_intervals_than_there_are_pays_nothing(
        value in 4_096..u128::MAX, intervals in 0..2_048u16, extra in 1..100u16,
    ) {
        let tally = Tally { counts: Counts { strong: intervals, medium: 0, weak: 0 }, unrewarded: extra };
        prop_assert_eq!(Payout::new(value, intervals, &tally, 900_000), None);
    }

    #[test]
    fn renting_from_oneself_loses_a_twentieth_at_the_highest_rate_allowed(
        value in up_to(100), fates in fates(), xe_price in any_u64().prop_map(|price| price.max(1)),
    ) {
        let check = |emission_rate| {
            let economy = Economy { xe_price, emission_rate, ..Economy::default() };
            Params { economy, ..Params::default() }.check(u32::MAX)
        };
        let highest = 950_000_000_000 / xe_price;
        prop_assert_eq!((check(highest), check(highest + 1)), (Ok(()), Err(ParamsError::CollusionBound)));
        let Payout { burned, minted, .. } = payout(value, fates, highest).unwrap();
        prop_assert!(Fraction::new(&[minted, xe_price.into(), 20], &[MICRO, 19]).is_at_most(burned));
    }

    #[test]
    fn the_cap_is_on_what_a_flawless_lease_would_earn(cost in up_to(128), rate in rate()) {
        let within = |emission_cap| Economy { emission_cap, ..Economy::default() }.within_cap(cost, rate);
        let flawless = payout(cost, [0, 0, 0, 0, 1], rate);
        match flawless.and_then(|payout| u64::try_from(payout.minted).ok()) {
            Some(earned) => prop_assert!(within(earned) && (earned == 0 || !within(earned - 1))),
            None => prop_assert!(!within(u64::MAX)),
        }
    }
}
