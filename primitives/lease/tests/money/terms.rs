use crate::exact::*;
use proptest::{collection::vec, prelude::*, sample::Index};
use tenure_lease::*;

/// A running lease of these terms, with nothing claimed.
pub fn lease(terms: &[Term]) -> Lease {
    let request = Request {
        provider: [1; 32].into(),
        resources: Resources::default(),
        duration_secs: 0,
        max_cost: 0,
        weak_limit: None,
        heartbeat_key: [0; 32],
        proven_certificate: false,
        hardened: false,
        workload: Default::default(),
    };
    Lease {
        consumer: [2; 32].into(),
        request,
        rules: Params::default().rules,
        status: Status::Active,
        ending: None,
        created_at: 0,
        deposit: 0,
        multiplier: Multiplier::ONE,
        terms: terms.to_vec().try_into().unwrap(),
        intervals: terms.iter().map(|term| term.intervals).sum(),
        certificate: None,
        attested_start: 0,
        start: 0,
        emission_rate: 0,
        claims: 0,
        claimed: 0,
        last_claim: [0; 32],
        unpaid_claims: 0,
        paid: Paid::default(),
        missed: 0,
        provider_may_end: false,
        accuser: None,
        accused_at: 0,
        ledger: Ledger::default(),
    }
}

prop_compose! {
    pub fn term()(intervals in prop_oneof![1..20u32, 1..500_000u32], cost in up_to(120)) -> Term {
        Term { intervals, cost }
    }
}

pub fn terms() -> impl Strategy<Value = Vec<Term>> {
    vec(term(), 1..=MAX_TERMS as usize)
}

/// A number from `least` to `most`.
pub fn pick(index: Index, least: u32, most: u32) -> u32 {
    least + index.index((most - least) as usize + 1) as u32
}

fn total(terms: &[Term]) -> Balance {
    terms.iter().map(|term| term.cost).sum()
}

#[test]
fn terms_that_cost_more_than_any_amount_have_no_cost() {
    let lease = lease(&[Term { intervals: 3, cost: Balance::MAX }, Term { intervals: 1, cost: 1 }]);
    assert_eq!((lease.cost_until(3), lease.cost_until(4)), (Some(Balance::MAX), None));
    assert_eq!((lease.cost_between(3, 4), lease.stake_due()), (None, None));
}

proptest! {
    #[test]
    fn a_terms_cost_is_spread_evenly_over_its_own_intervals(
        terms in terms(), which: Index, part: Index,
    ) {
        let place = which.index(terms.len());
        let (earlier, Term { intervals, cost }) = (&terms[..place], terms[place]);
        let used = pick(part, 0, intervals);
        let billed = lease(&terms).cost_until(lease(earlier).intervals + used).unwrap();
        let exact = Fraction::new(&[cost, used.into()], &[intervals.into()]);
        prop_assert!(exact.rounds_down_to(billed - total(earlier)));
    }

    #[test]
    fn however_a_lease_is_cut_into_claims_and_a_refund_the_pieces_add_up(
        terms in terms(), cuts in vec(any::<Index>(), 0..40),
    ) {
        let lease = lease(&terms);
        let cuts = cuts.into_iter().map(|cut| pick(cut, 0, lease.intervals));
        let mut edges: Vec<_> = cuts.chain([0, lease.intervals]).collect();
        edges.sort();
        let pieces = edges.windows(2).map(|piece| lease.cost_between(piece[0], piece[1]));
        prop_assert_eq!(pieces.sum::<Option<Balance>>(), Some(total(&terms)));
    }

    #[test]
    fn an_early_end_refunds_the_unused_share_rounded_up(term in term(), end: Index) {
        let end = pick(end, 0, term.intervals);
        let refund = lease(&[term]).cost_between(end, term.intervals).unwrap();
        let unused = (term.intervals - end).into();
        prop_assert!(Fraction::new(&[term.cost, unused], &[term.intervals.into()]).rounds_up_to(refund));
    }

    #[test]
    fn renewals_change_no_price_that_is_still_to_be_claimed(
        terms in vec(term(), 1..MAX_TERMS as usize), renewal in term(), claimed: Index, end: Index,
    ) {
        let mut before = lease(&terms);
        before.claimed = pick(claimed, 0, before.intervals);
        let mut after = before.clone();
        after.add_term(renewal).unwrap();
        for end in [before.claimed, pick(end, before.claimed, before.intervals), before.intervals] {
            prop_assert_eq!(after.cost_until(end), before.cost_until(end));
        }
        prop_assert_eq!(after.intervals, before.intervals + renewal.intervals);
        prop_assert_eq!(after.cost_between(before.intervals, after.intervals), Some(renewal.cost));
    }

    #[test]
    fn a_lease_that_is_full_of_different_prices_can_be_renewed_once_two_terms_are_claimed(
        lengths in vec(1..500_000u32, MAX_TERMS as usize + 1),
    ) {
        let priced = |(intervals, rate): (u32, Balance)| Term { intervals, cost: Balance::from(intervals) * rate };
        let mut terms = Vec::from_iter(lengths.into_iter().zip((1_000..).step_by(1_000)).map(priced));
        let (renewal, two) = (terms.pop().unwrap(), terms[0].intervals + terms[1].intervals);
        let renewed = |claimed, term| Lease { claimed, ..lease(&terms) }.add_term(term).is_some();
        prop_assert_eq!((renewed(two - 1, renewal), renewed(two, renewal)), (false, true));
        prop_assert!(renewed(0, terms[terms.len() - 1]), "the last price needs no room");
    }

    #[test]
    fn renewals_at_one_price_always_have_room_whatever_their_lengths(
        minutes in vec(1..1_440u32, 40), vcpus in 1..100u32, multiplier in 20..=10_000u32,
        score in 0..50_000_000u64,
    ) {
        let size = Resources { vcpus, memory_gib: 1, disk_gib: 1 };
        let cost = |secs| Economy::default().cost(size, secs, Multiplier(multiplier), Some(score)).unwrap();
        let terms = Vec::from_iter(minutes.iter().map(|&intervals| Term { intervals, cost: cost(60 * intervals) }));
        let mut lease = lease(&terms[..1]);
        prop_assert!(terms[1..].iter().all(|term| lease.add_term(*term).is_some()));
        prop_assert_eq!(lease.cost_until(lease.intervals), Some(total(&terms)));
    }

    #[test]
    fn making_room_moves_next_to_nothing_and_nothing_that_is_claimed(
        terms in vec((1..20u32, 0..2_000u128), MAX_TERMS as usize + 1), claimed: Index,
    ) {
        let mut terms = Vec::from_iter(terms.iter().map(|&(intervals, cost)| Term { intervals, cost }));
        let (all, renewal) = (total(&terms), terms.pop().unwrap());
        let mut before = lease(&terms);
        before.claimed = pick(claimed, 0, terms[0].intervals + terms[1].intervals - 1);
        let mut after = before.clone();
        match after.add_term(renewal) {
            Some(()) => prop_assert_eq!(after.cost_until(after.intervals), Some(all)),
            None => prop_assert_eq!(&after, &before),
        }
        let moved = |end| after.cost_until(end).unwrap().abs_diff(before.cost_until(end).unwrap());
        prop_assert_eq!(moved(before.claimed), 0);
        // Each of the two is rounded down.
        prop_assert!((0..=before.intervals).all(|end| moved(end) <= MAX_MERGE_SHIFT + 1));
    }
}
