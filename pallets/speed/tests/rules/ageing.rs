use crate::mock::*;
use frame_support::{traits::Hooks, weights::Weight};
use pallet_speed::SWEPT;

const LIFE: u32 = LIFE_ROUNDS * SENTINELS.len() as u32;

fn sweep() {
    assert_eq!(Speed::on_idle(1, Weight::MAX), ONE_PERCENT);
}

fn pass(rounds: u32) {
    for _ in 0..rounds {
        begin(SENTINELS[0]);
    }
}

#[test]
fn timings_go_with_their_quorum_and_then_nothing_is_left() {
    upgraded(|| {
        // In rounds 0 to 5. Without round 2, only one sentinel has two samples.
        all_find(2, SLOW, SLOW);
        pass(LIFE + 1 - 5);
        sweep();
        assert_eq!(timings(), measured(600, 600, false));
        pass(1);
        sweep();
        assert_eq!(timings(), None);
        pass(3);
        sweep();
        assert!(!Samples::<Test>::contains_key(PROVIDER));
    })
}

#[test]
fn a_new_report_does_not_revive_old_samples() {
    upgraded(|| {
        all_find(3, FAST, FAST);
        pass(LIFE);
        finds(SENTINELS[0], 1, SLOW, SLOW);
        assert_eq!((timings(), Samples::<Test>::get(PROVIDER).len()), (None, 1));
    })
}

#[test]
fn the_word_of_a_dismissed_sentinel_is_dropped() {
    upgraded(|| {
        finds(SENTINELS[0], 2, FAST, FAST);
        SENTINELS[1..].iter().for_each(|liar| finds(*liar, 2, FAST, SLOW));
        assert_eq!(timings(), measured(1_200, 600, true));
        Named::set(&set(&SENTINELS[..1], 1));
        sweep();
        assert_eq!(timings(), measured(1_200, 1_200, false));
    })
}

#[test]
fn a_block_sweeps_a_few_providers_if_it_has_room_and_all_have_their_turn() {
    upgraded(|| {
        let all = Vec::from_iter((1..=20).map(|number| timing(provider(number), FAST, FAST)));
        assert_ok!(report(SENTINELS[0], begin(SENTINELS[0]), all.clone()));
        pass(LIFE - 1);
        // Those that come first stay, and must not keep the sweep from the rest.
        let first = Vec::from_iter(Samples::<Test>::iter_keys().take(SWEPT as usize));
        let renewed = all.into_iter().filter(|it| first.contains(&it.provider)).collect();
        assert_ok!(report(SENTINELS[0], begin(SENTINELS[0]), renewed));
        assert_eq!(Speed::on_idle(1, ONE_PERCENT / 2), Weight::zero());
        let left = [(); 4].map(|()| {
            sweep();
            Samples::<Test>::iter_keys().count()
        });
        assert_eq!(left, [20, 12, 8, 8]);
    })
}
