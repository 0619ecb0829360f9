use crate::{exact::*, terms::*};
use proptest::{collection::vec, prelude::*, sample::Index};
use tenure_lease::{Balance, Payout, Term, MAX_TERMS};
use tenure_uptime::{Counts, Span, Tally};

/// The parts of a claim, which has at most 2,048 intervals.
fn parts() -> impl Strategy<Value = Vec<Term>> {
    let part = (1..=128u32, prop_oneof![0..1_000u128, up_to(100)]);
    vec(part.prop_map(|(intervals, cost)| Term { intervals, cost }), 1..=MAX_TERMS as usize)
}

fn strong(intervals: u32) -> Tally {
    Tally { counts: Counts { strong: intervals as u16, medium: 0, weak: 0 }, unrewarded: 0 }
}

fn sums(parts: &[Term]) -> (u32, Balance) {
    (parts.iter().map(|part| part.intervals).sum(), parts.iter().map(|part| part.cost).sum())
}

proptest! {
    #[test]
    fn parts_never_bill_or_earn_more_than_their_mean_would(parts in parts(), served: Index) {
        let (intervals, value) = sums(&parts);
        for served in [0, pick(served, 0, intervals), intervals] {
            let payout = Payout::at_prices(&parts, &strong(served), 900_000).unwrap();
            let mean = Payout::new(value, intervals as u16, &strong(served), 900_000).unwrap();
            prop_assert!(payout.burned <= mean.burned && payout.minted <= mean.minted);
            prop_assert_eq!(payout.burned + payout.refunded, value);
            prop_assert!(served < intervals || payout == mean);
        }
        prop_assert_eq!(Payout::at_prices(&parts, &strong(intervals + 1), 900_000), None);
    }

    #[test]
    fn the_cheapest_intervals_are_billed_wherever_they_lie(
        runs in vec((1..=128u32, up_to(90)), 1..=MAX_TERMS as usize), served: Index,
    ) {
        let part = |&(intervals, price): &(u32, Balance)| Term { intervals, cost: price * Balance::from(intervals) };
        let parts = Vec::from_iter(runs.iter().map(part));
        let mut prices = Vec::from_iter(runs.iter().flat_map(|&(intervals, price)| vec![price; intervals as usize]));
        prices.sort();
        let served = pick(served, 0, prices.len() as u32);
        let burned = Payout::at_prices(&parts, &strong(served), 0).unwrap().burned;
        prop_assert_eq!(burned, prices[..served as usize].iter().sum::<Balance>());
    }

    #[test]
    fn the_parts_of_a_span_add_up_to_its_length_and_its_cost(parts in parts(), first: Index, end: Index) {
        let lease = lease(&parts);
        let first = pick(first, 0, lease.intervals - 1);
        let end = pick(end, first + 1, lease.intervals);
        let within = lease.parts_of(Span { first, len: (end - first) as u16 }).unwrap();
        prop_assert_eq!(sums(&within), (end - first, lease.cost_between(first, end).unwrap()));
    }
}
