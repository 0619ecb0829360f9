use crate::mock::*;
use frame_support::dispatch::Pays;

fn one() -> Vec<Timing> {
    vec![timing(PROVIDER, FAST, FAST)]
}

#[test]
fn a_leader_reports_on_each_provider_once_and_for_free() {
    upgraded(|| {
        let (leader, round) = (SENTINELS[0], begin(SENTINELS[0]));
        assert_eq!(report(leader, round, one()).unwrap().pays_fee, Pays::No);
        assert_noop!(report(leader, round, one()), Error::AlreadyTimed);
        let other = timing(provider(2), FAST, FAST);
        assert_noop!(report(leader, round, vec![other.clone(); 2]), Error::AlreadyTimed);
        assert_ok!(report(leader, round, vec![other]));
        assert_eq!(System::events(), []);
    })
}

#[test]
fn a_report_that_does_not_count_fails_and_pays() {
    upgraded(|| {
        let [leader, other, _] = SENTINELS;
        assert_noop!(report(leader, 0, one()), Error::NoSuchRound);
        let round = begin(leader);
        assert_noop!(report(leader, round + 1, one()), Error::NoSuchRound);
        assert_noop!(report(other, round, one()), Error::NotLeader);
        assert_noop!(report(leader, round, vec![]), Error::NothingTimed);
        let with_stranger = [one(), vec![timing(STRANGER, FAST, FAST)]].concat();
        assert_noop!(report(leader, round, with_stranger), Error::NotProvider);
        assert_eq!(report(other, round, one()).unwrap_err().post_info.pays_fee, Pays::Yes);
        Named::set(&set(&[other], 1));
        assert_noop!(report(leader, round, one()), Error::NotLeader);
    })
}

#[test]
fn a_report_may_be_one_round_late() {
    upgraded(|| {
        let round = begin(SENTINELS[0]);
        begin(SENTINELS[1]);
        assert_ok!(hypothetically!(report(SENTINELS[0], round, one())));
        begin(SENTINELS[1]);
        assert_noop!(report(SENTINELS[0], round, one()), Error::NoSuchRound);
    })
}

#[test]
fn a_time_scores_by_what_is_left_after_the_allowance_and_never_above_the_certificate() {
    let params = RoundParams::default();
    let scores = [0, 5_750, 10_750, 20_750, 80_750, 80_751].map(|ms| params.score(CERTIFIED, ms));
    assert_eq!(scores, [1_200, 1_200, 600, 300, 75, 0]);
    assert_eq!(params.score(u64::MAX, 1), u64::MAX);
}

#[test]
fn the_most_sentinels_fit_with_all_their_samples() {
    upgraded(|| {
        let all = Vec::from_iter((20..36).map(Key));
        Named::set(&set(&all, 9));
        all.iter().for_each(|sentinel| finds(*sentinel, KEPT + 1, FAST, FAST));
        assert!(Samples::<Test>::get(PROVIDER).is_full());
    })
}
