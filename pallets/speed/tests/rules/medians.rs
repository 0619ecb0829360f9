use crate::mock::*;

#[test]
fn nothing_is_measured_until_a_quorum_has_two_samples_each() {
    upgraded(|| {
        finds(SENTINELS[0], 3, SLOW, SLOW);
        finds(SENTINELS[1], 1, SLOW, SLOW);
        assert_eq!(timings(), None);
        finds(SENTINELS[1], 1, SLOW, SLOW);
        assert_eq!(timings(), measured(600, 600, false));
    })
}

#[test]
fn a_provider_is_flagged_while_it_is_slow_only_in_joint_probes() {
    upgraded(|| {
        all_find(3, FAST, FAST);
        all_find(1, FAST, SLOW);
        assert_eq!(timings(), measured(1_200, 1_200, false));
        all_find(1, FAST, SLOW);
        assert_eq!(timings(), measured(1_200, 600, true));
        assert_eq!(timings().unwrap().score(), Some(600));
        all_find(2, FAST, FAST);
        assert_eq!(timings(), measured(1_200, 1_200, false));
    })
}

#[test]
fn distance_flags_nobody() {
    upgraded(|| {
        for delay in [0, 750, 3_000, 30_000] {
            let took = Took::Millis(5_000 + delay);
            all_find(2, took, took);
            assert!(!timings().unwrap().is_flagged());
        }
        // Nor does a link that is this much worse at the joint moment.
        all_find(2, Took::Millis(5_000), Took::Millis(7_400));
        assert!(!timings().unwrap().is_flagged());
    })
}

#[test]
fn one_liar_of_three_moves_nothing_however_often_it_leads() {
    let lies = [(Took::Failed, Took::Failed), (FAST, Took::Failed), (Took::NoRoute, Took::NoRoute)];
    for (truth, score) in [(FAST, 1_200), (SLOW, 600)] {
        for (alone, joint) in lies.into_iter().chain([(FAST, FAST)]) {
            upgraded(|| {
                all_find(2, truth, truth);
                finds(SENTINELS[2], 10, alone, joint);
                assert_eq!(timings(), measured(score, score, false));
            })
        }
    }
}

#[test]
fn a_liar_can_neither_lift_nor_flag_a_provider_that_only_one_other_has_timed() {
    upgraded(|| {
        finds(SENTINELS[0], 2, SLOW, SLOW);
        finds(SENTINELS[1], 3, FAST, SLOW);
        assert_eq!(timings(), measured(600, 600, false));
    })
}

#[test]
fn two_keys_that_take_turns_on_a_core_cannot_both_look_fast() {
    // Each bit says which key goes first in one round.
    for (count, quorum) in [(1, 1), (2, 2), (3, 2), (4, 3)] {
        let sentinels = Vec::from_iter((0..count).map(provider));
        for firsts in 0..1u32 << (3 * count) {
            let joint = |key: u32| {
                let samples = (0..3 * u32::from(count)).map(|round| Sample {
                    sentinel: provider(round as u8 / 3),
                    round,
                    alone: 1_200,
                    joint: if (firsts >> round) & 1 == key { 1_200 } else { 600 },
                    untimed: false,
                });
                Timings::judge(&Vec::from_iter(samples), &sentinels, quorum).unwrap().joint
            };
            assert_eq!(joint(0).min(joint(1)), 600, "{firsts:b}");
        }
    }
}

#[test]
fn dodging_never_beats_being_slow() {
    let slowest = Took::Millis(RoundParams::default().limit_millis());
    let ranked = |alone, joint| {
        let mut score = 0;
        upgraded(|| {
            all_find(1, FAST, FAST);
            all_find(2, alone, joint);
            score = timings().unwrap().ranked_score();
        });
        score
    };
    assert_eq!(ranked(slowest, slowest), 75);
    for dodge in [Took::Failed, Took::NoRoute, Took::Millis(u32::MAX)] {
        assert_eq!([ranked(dodge, dodge), ranked(FAST, dodge), ranked(dodge, FAST)], [0; 3]);
    }
}

#[test]
fn a_provider_that_never_had_the_route_is_unmeasured_and_not_flagged() {
    upgraded(|| {
        all_find(3, Took::NoRoute, Took::NoRoute);
        let found = timings().unwrap();
        assert_eq!([found.alone(), found.joint(), found.score()], [None; 3]);
        assert_eq!((found.is_flagged(), found.ranked_score()), (false, 0));
        all_find(2, FAST, FAST);
        assert_eq!(timings(), measured(1_200, 1_200, false));
    })
}
