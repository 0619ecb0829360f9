use crate::{exact::*, stakes::cheapest, terms::*};
use proptest::{prelude::*, sample::Index};
use tenure_lease::{Balance, Departure, Lease, Split, Standing, Term};

const WEEK_OF_MINUTES: u32 = 7 * 1_440;

/// The lease with its whole stake, cut to `intervals`, of which it has missed so many.
fn staked(mut lease: Lease, intervals: u32, missed: u32) -> Lease {
    lease.ledger.stake = lease.stake_due().unwrap();
    Lease { intervals, missed, ..lease }
}

/// The split for a provider that served until `from`, and no further.
fn left_at(lease: Lease, from: u32, vanished: bool) -> Split {
    let intervals = if vanished { lease.intervals } else { from };
    let departure = Some(Departure { from, until: lease.intervals, vanished });
    staked(lease, intervals, intervals - from)
        .split_stake(true, &Standing { departure, ..Standing::default() })
        .unwrap()
}

prop_compose! {
    /// A lease at its close, however it came there. Nobody has accused its provider.
    fn closing()(
        terms in terms(), picks in any::<[Index; 4]>(), vanished in any::<Option<bool>>(),
    ) -> (Lease, Option<Departure>) {
        let whole = lease(&terms);
        let intervals = pick(picks[0], 1, whole.intervals);
        let from = if vanished == Some(true) { pick(picks[1], 0, intervals - 1) } else { intervals };
        let missed = pick(picks[2], intervals - from, intervals);
        let until = pick(picks[3], 1, whole.intervals);
        (staked(whole, intervals, missed), vanished.map(|vanished| Departure { from, until, vanished }))
    }
}

fn accused(lease: &Lease) -> Lease {
    Lease { accuser: Some([3; 32].into()), ..lease.clone() }
}

proptest! {
    #[test]
    fn the_parts_of_a_stake_add_up((lease, departure) in closing(), strict: bool) {
        for lease in [accused(&lease), lease] {
            let Split { compensation, bounty, burned, returned } = lease.split_stake(strict, &Standing { departure, ..Standing::default() }).unwrap();
            let sum = [compensation, bounty, burned, returned].into_iter().try_fold(0, Balance::checked_add);
            prop_assert_eq!(sum, Some(lease.ledger.stake));
            prop_assert!(compensation == 0 || departure.is_some_and(|it| it.vanished));
        }
    }

    #[test]
    fn the_largest_cost_does_not_overflow(intervals in 1..=525_600u32, from: Index, vanished: bool) {
        let lease = lease(&[Term { intervals, cost: Balance::MAX }]);
        let split = left_at(lease, pick(from, 0, intervals), vanished);
        prop_assert_eq!(split.compensation + split.burned + split.returned, Balance::MAX / 5);
    }

    #[test]
    fn accusing_oneself_brings_at_most_half_of_what_would_have_returned(
        (lease, departure) in closing(), strict: bool,
    ) {
        let [quiet, caught] = [&lease, &accused(&lease)].map(|it| it.split_stake(strict, &Standing { departure, ..Standing::default() }).unwrap());
        prop_assert!(caught.bounty <= quiet.returned / 2);
        prop_assert_eq!((quiet.bounty, caught.returned, caught.compensation), (0, 0, quiet.compensation));
    }

    #[test]
    fn freeing_what_is_not_at_risk_changes_no_loss((lease, departure) in closing()) {
        let mut freed = lease.clone();
        freed.ledger.stake = lease.stake_at_risk(departure).unwrap();
        prop_assert!(freed.ledger.stake <= lease.ledger.stake);
        let [before, after] = [&lease, &freed].map(|it| it.split_stake(true, &Standing { departure, ..Standing::default() }).unwrap());
        prop_assert_eq!((before.burned, before.compensation), (after.burned, after.compensation));
    }

    #[test]
    fn a_departure_costs_a_fifth_of_up_to_seven_days_of_the_rest(
        intervals in prop_oneof![1..20_000u32, 1..=525_600u32], price in up_to(100), from: Index,
    ) {
        let lease = lease(&[Term { intervals, cost: price * Balance::from(intervals) }]);
        let from = pick(from, 0, intervals);
        let fee = Fraction::new(&[price, (intervals - from).min(WEEK_OF_MINUTES).into()], &[5]);
        let [vanished, dismissed] = [true, false].map(|vanished| left_at(lease.clone(), from, vanished));
        prop_assert!(fee.rounds_up_to(vanished.compensation) && fee.rounds_up_to(dismissed.burned));
        prop_assert_eq!((vanished.burned, dismissed.compensation), (0, 0));
    }

    #[test]
    fn at_the_lowest_price_no_fee_for_a_departure_rounds_to_nothing(
        minutes in prop_oneof![1..20u32, 1..=525_600u32], from: Index,
    ) {
        for from in [0, pick(from, 0, minutes - 1), minutes - 1] {
            prop_assert!(left_at(cheapest(minutes), from, true).compensation > 0);
            prop_assert!(left_at(cheapest(minutes), from, false).burned > 0);
        }
    }
}
