use crate::{exact::*, terms::*};
use proptest::{prelude::*, sample::Index};
use tenure_lease::{stake_for, Economy, Lease, Multiplier, Resources, Term};

/// The smallest machine, from the slowest provider, at the lowest multiplier.
pub fn cheapest(minutes: u32) -> Lease {
    let least = Resources { vcpus: 1, memory_gib: 1, disk_gib: 1 };
    let cost = Economy::default().cost(least, 60 * minutes, Multiplier(20), Some(0)).unwrap();
    lease(&[Term { intervals: minutes, cost }])
}

proptest! {
    #[test]
    fn a_stake_is_a_fifth_of_the_cost_rounded_up(cost in up_to(128)) {
        prop_assert!(Fraction::new(&[cost], &[5]).rounds_up_to(stake_for(cost)));
    }

    #[test]
    fn the_stake_due_follows_the_present_length_and_not_the_terms_bought(terms in terms(), kept: Index) {
        let kept = &terms[..=kept.index(terms.len())];
        let shortened = Lease { intervals: lease(kept).intervals, ..lease(&terms) };
        let cost = kept.iter().map(|term| term.cost).sum();
        prop_assert!(Fraction::new(&[cost], &[5]).rounds_up_to(shortened.stake_due().unwrap()));
    }

    #[test]
    fn one_interval_in_twenty_may_be_missed_and_in_a_strict_lease_one_more_forfeits_for_itself(
        tolerated in 0..1_000_000u32, rest in 0..20u32, cost in up_to(128),
    ) {
        let intervals = (20 * tolerated + rest).max(1);
        let lease = lease(&[Term { intervals, cost }]);
        let forfeit = |missed, strict| Lease { missed, ..lease.clone() }.forfeit(strict).unwrap();
        prop_assert_eq!([forfeit(tolerated, true), forfeit(tolerated, false)], [0, 0]);
        let itself = Fraction::new(&[stake_for(cost)], &[(intervals - tolerated).into()]);
        prop_assert!(itself.rounds_up_to(forfeit(tolerated + 1, true)));
        let them_all = Fraction::new(&[stake_for(cost), (tolerated + 1).into()], &[intervals.into()]);
        prop_assert!(them_all.rounds_up_to(forfeit(tolerated + 1, false)));
    }

    #[test]
    fn at_the_lowest_price_no_stake_or_forfeit_rounds_to_nothing(
        minutes in 1..=525_600u32, kept: Index, missed: Index,
    ) {
        for intervals in [1, pick(kept, 1, minutes)] {
            let missed = pick(missed, intervals / 20 + 1, intervals);
            let lease = Lease { intervals, missed, ..cheapest(minutes) };
            prop_assert!(lease.stake_due().unwrap() > 0 && lease.forfeit(true).unwrap() > 0);
        }
    }

    #[test]
    fn the_forfeit_grows_with_what_is_missed_up_to_the_whole_stake(
        terms in terms(), some: Index, more: Index, strict: bool,
    ) {
        let lease = lease(&terms);
        let some = pick(some, 0, lease.intervals);
        let missed = [0, some, pick(more, some, lease.intervals), lease.intervals];
        let forfeits = missed.map(|missed| Lease { missed, ..lease.clone() }.forfeit(strict).unwrap());
        prop_assert!(forfeits.is_sorted());
        prop_assert_eq!((forfeits[0], forfeits[3]), (0, lease.stake_due().unwrap()));
    }
}
