use crate::mock::*;

const SHORT: RoundParams = RoundParams { round_secs: 20, chain_millis: 100, allowance_millis: 0 };

fn rounds_in(blocks: u32) -> Vec<Round> {
    let mut seen = Vec::new();
    for _ in 0..blocks {
        Test::blocks(1);
        seen.extend(Rounds::<Test>::get().pop().filter(|round| seen.last() != Some(round)));
    }
    seen
}

#[test]
fn rounds_come_at_their_mean_pace_with_a_rest_and_every_sentinel_leads_some() {
    upgraded(|| {
        assert_ok!(Speed::set_params(RuntimeOrigin::root(), SHORT));
        let rounds = rounds_in(2_000);
        assert!((85..=120).contains(&rounds.len()), "{}", rounds.len());
        let gaps = Vec::from_iter(rounds.windows(2).map(|pair| pair[1].time - pair[0].time));
        assert_eq!(gaps.iter().min(), Some(&seconds(10)));
        assert!(gaps.iter().any(|gap| *gap > seconds(35)));
        assert!(rounds.iter().zip(0..).all(|(round, index)| round.index == index));
        for sentinel in SENTINELS {
            assert!(rounds.iter().filter(|round| round.leader == sentinel.account()).count() > 20);
        }
        assert_eq!(Rounds::<Test>::get()[..], rounds[rounds.len() - 2..]);
    })
}

#[test]
fn a_blocks_vrf_decides_whether_it_begins_a_round_and_who_leads() {
    upgraded(|| {
        Parameters::<Test>::put(SHORT);
        Test::blocks(1);
        Rounds::<Test>::kill();
        let mut leaders = Vec::from_iter((0..=255).map(|byte| {
            hypothetically!({
                OtherVrf::set(&(2, [byte; 32]));
                Test::blocks(1);
                Rounds::<Test>::get().pop().map(|round| (round.block, round.leader))
            })
        }));
        leaders.sort();
        leaders.dedup();
        assert_eq!(leaders.len(), 1 + SENTINELS.len());
        assert!(leaders.iter().flatten().all(|(block, _)| *block == 2));
    })
}

#[test]
fn without_sentinels_there_are_no_rounds() {
    upgraded(|| {
        Parameters::<Test>::put(SHORT);
        Named::set(&set(&[], 0));
        assert_eq!(rounds_in(200), []);
    })
}

#[test]
fn only_governance_sets_the_parameters_and_a_round_keeps_its_own() {
    upgraded(|| {
        assert_noop!(Speed::set_params(SENTINELS[0].origin(), SHORT), BadOrigin);
        for bad in [
            RoundParams { chain_millis: 0, ..SHORT },
            RoundParams { round_secs: 12, ..SHORT },
            RoundParams { round_secs: u32::MAX, ..SHORT },
            RoundParams { allowance_millis: u32::MAX, ..SHORT },
        ] {
            assert_noop!(Speed::set_params(RuntimeOrigin::root(), bad), Error::BadParams);
        }
        let round = begin(SENTINELS[0]);
        assert_ok!(Speed::set_params(RuntimeOrigin::root(), SHORT));
        Test::last_event(pallet_speed::Event::ParamsChanged { params: SHORT });
        assert_ok!(report(SENTINELS[0], round, vec![timing(PROVIDER, FAST, FAST)]));
        assert_eq!(Samples::<Test>::get(PROVIDER)[0].joint, CERTIFIED);
    })
}
