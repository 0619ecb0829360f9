//! The draw of an audit.

use std::collections::{HashMap, HashSet};
use tenure_hash::tagged;
use tenure_uptime::*;

const SEEDS: u32 = 4_000;

fn audits(counts: Counts) -> impl Iterator<Item = Vec<Target>> {
    (0..SEEDS).map(move |seed| counts.audit(&tagged("seed", seed)))
}

#[test]
fn four_different_endorsed_intervals_are_drawn_or_all_that_there_are() {
    let span = Span { first: 0, len: u16::MAX };
    for (strong, medium) in [(0, 0), (1, 0), (0, 3), (2, 2), (3, 2), (u16::MAX, u16::MAX)] {
        let counts = Counts { strong, medium, weak: 9 };
        for targets in audits(counts).take(200) {
            let different = HashSet::<Target>::from_iter(targets.iter().copied());
            assert_eq!([targets.len(), different.len()], [counts.endorsed().min(4) as usize; 2]);
            let endorsed = |target: &Target| target.exists(span, Counts { weak: 0, ..counts });
            assert!(targets.iter().all(endorsed), "{targets:?}");
        }
    }
}

#[test]
fn each_is_as_likely_as_another() {
    let mut times = HashMap::<Target, u32>::new();
    for target in audits(Counts { strong: 7, medium: 3, weak: 5 }).flatten() {
        *times.entry(target).or_default() += 1;
    }
    // Four in ten, give or take four standard deviations.
    assert_eq!(times.len(), 10);
    assert!(times.values().all(|count| count.abs_diff(SEEDS * 4 / 10) < 124), "{times:?}");
}

#[test]
fn a_day_with_any_false_share_is_paid_for_less_than_its_true_share_on_average() {
    for true_ones in [1_400, 1_296, 720, 144, 0] {
        let is_true = |target: &Target| matches!(target, Target::Nth(_, n) if *n < true_ones);
        let day = Counts { strong: 1_440, medium: 0, weak: 0 };
        let passed = audits(day).filter(|targets| targets.iter().all(is_true)).count();
        let (rate, share) = (passed as f64 / f64::from(SEEDS), f64::from(true_ones) / 1_440.0);
        assert!((rate - share.powi(4)).abs() < 0.03 && rate <= share, "{rate} for {share}");
    }
}
