//! Liars below the threshold move no time, for every set, whichever answers the submitter picks.

use proptest::{collection::vec, prelude::*, sample::subsequence, test_runner::TestRunner};
use tenure_attestation::{
    Attestation, Nanos, Quorum, AGREEMENT, MAX_SKEW, MAX_TIMEKEEPERS, SECOND,
};

/// One timekeeper's answers at the two ends of a run.
#[derive(Clone, Debug)]
struct Answers {
    honest: bool,
    start: Nanos,
    end: Nanos,
}

/// Calls `property` with runs from time 0, and the answers that the submitter picked for each end.
fn for_every_set(most_liars: fn(usize) -> usize, property: impl Fn(Nanos, End, End)) {
    let sizes = 1..=MAX_TIMEKEEPERS as usize;
    for (count, threshold) in
        sizes.flat_map(|count| (count / 2 + 1..=count).map(move |t| (count, t)))
    {
        let most = most_liars(threshold);
        let liars = prop_oneof![Just(most), 0..=most];
        let cases = (AGREEMENT..120 * SECOND, liars).prop_flat_map(move |(run, liars)| {
            // Honest clocks are steadily off, and agree.
            let honest = (0..=AGREEMENT).prop_map(move |off| Answers {
                honest: true,
                start: off,
                end: run + off,
            });
            let lie = prop_oneof![-MAX_SKEW..MAX_SKEW, 0..run + AGREEMENT];
            // Lies move a middle furthest if they are all the same.
            let liar =
                (lie.clone(), lie).prop_map(|(start, end)| Answers { honest: false, start, end });
            let liars =
                prop_oneof![vec(liar.clone(), liars), liar.prop_map(move |one| vec![one; liars])];
            (liars, vec(honest, count)).prop_flat_map(move |(liars, honest)| {
                let all = Vec::from_iter(liars.into_iter().chain(honest).take(count));
                let picked = prop_oneof![
                    Just(all[..threshold].to_vec()),
                    subsequence(all, threshold..=count)
                ];
                let twice = picked.clone().prop_map(move |picked| (run, picked.clone(), picked));
                prop_oneof![twice, (Just(run), picked.clone(), picked)]
            })
        });
        let check = |(run, start, end): (Nanos, Vec<Answers>, Vec<Answers>)| {
            property(
                run,
                End::of(&start, threshold, |one| one.start),
                End::of(&end, threshold, |one| one.end),
            );
            Ok(())
        };
        let config = ProptestConfig { cases: 100, failure_persistence: None, ..<_>::default() };
        TestRunner::new(config).run(&cases, check).unwrap();
    }
}

/// A quorum, and the range of the honest answers in it.
struct End {
    quorum: Quorum,
    times: Vec<Nanos>,
    earliest: Nanos,
    latest: Nanos,
}

impl End {
    fn of(picked: &[Answers], threshold: usize, time: fn(&Answers) -> Nanos) -> Self {
        let entry =
            |one| Attestation { public_key: [0; 32], timestamp: time(one), signature: [0; 64] };
        let mut entries = Vec::from_iter(picked.iter().map(entry));
        entries.sort_by_key(|entry| entry.timestamp);
        let honest = || picked.iter().filter(|one| one.honest).map(time);
        Self {
            quorum: Quorum::of(&Vec::from_iter(&entries), threshold as u32).unwrap(),
            times: entries.iter().map(|entry| entry.timestamp).collect(),
            earliest: honest().min().unwrap(),
            latest: honest().max().unwrap(),
        }
    }
}

#[test]
fn a_benchmark_is_never_shorter_than_honest_clocks_allow() {
    for_every_set(
        |threshold| threshold - 1,
        |_, start, end| {
            let (claimed, honest) =
                (end.quorum.upper - start.quorum.lower, end.earliest - start.latest);
            if start.quorum.vouches_until(&end.quorum) {
                assert!(
                    claimed >= honest - AGREEMENT && 2 * claimed >= honest,
                    "{claimed} for {honest}"
                );
            }
        },
    )
}

#[test]
fn a_lease_neither_starts_later_nor_ends_sooner_than_an_honest_clock_says() {
    for_every_set(
        |threshold| threshold - 1,
        |_, start, end| {
            assert!(start.quorum.not_before <= start.latest);
            assert!(!end.quorum.is_from(end.latest + AGREEMENT + 1));
            // And a hardened epoch is not dated back.
            assert!(end.quorum.not_after >= end.earliest);
        },
    )
}

#[test]
fn honest_timekeepers_are_believed() {
    for_every_set(
        |_| 0,
        |run, start, end| {
            assert!(end.quorum.is_from(end.quorum.lower) && end.quorum.is_from(run));
            // If other timekeepers answer at the end, the errors of two groups add up.
            let same = start.times.iter().map(|time| time + run).eq(end.times.iter().copied());
            let close = (start.latest - start.earliest) + (end.latest - end.earliest) <= AGREEMENT;
            if same || (close && run >= 2 * AGREEMENT) {
                assert!(start.quorum.vouches_until(&end.quorum));
            }
        },
    )
}
