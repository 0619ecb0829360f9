use crate::mock::*;
use pallet_timekeepers::{Event, Retired, Timekeepers, KEPT_SETS};
use tenure_attestation::TimekeeperSet;

fn of(count: u8, threshold: u32) -> TimekeeperSet {
    TimekeeperSet { keys: keys(count).try_into().unwrap(), threshold }
}

#[test]
fn only_governance_replaces_the_set() {
    chain(|| {
        assert_noop!(Sys::set_timekeepers(Key(100).origin(), keys(1), 1), BadOrigin);
        assert_ok!(set(keys(20), 11));
        Test::last_event(Event::TimekeepersChanged { set: of(20, 11) });
        assert_eq!(Timekeepers::<Test>::get(), Some(of(20, 11)));
        assert_eq!(Retired::<Test>::get().into_inner(), [(of(3, 2), now())]);
    })
}

#[test]
fn each_fault_of_a_set_has_its_error() {
    chain(|| {
        assert_noop!(set(vec![], 1), Error::NoKeys);
        assert_noop!(set(keys(21), 11), Error::TooManyKeys);
        assert_noop!(set([keys(2), keys(1)].concat(), 2), Error::DuplicateKey);
        assert_noop!(set(vec![[0; 32]], 1), Error::InvalidKey);
        assert_noop!(set(keys(3), 0), Error::ThresholdZero);
        assert_noop!(set(keys(3), 4), Error::ThresholdAboveKeys);
        assert_noop!(set(keys(4), 2), Error::ThresholdNotMajority);
    })
}

#[test]
fn a_chain_may_start_without_timekeepers() {
    chain_with(vec![], 0, || {
        assert_eq!(Timekeepers::<Test>::get(), None);
        assert_ok!(set(keys(1), 1));
        assert_eq!((Timekeepers::<Test>::get(), Retired::<Test>::get().len()), (Some(of(1, 1)), 0));
    })
}

#[test]
#[should_panic(expected = "sys: the threshold is not above half")]
fn a_chain_does_not_start_with_a_bad_set() {
    chain_with(keys(2), 1, || ())
}

#[test]
fn the_oldest_retired_set_makes_room_for_the_newest() {
    chain(|| {
        let mut times = vec![];
        for _ in 0..=KEPT_SETS {
            Test::blocks(1);
            set_strangers();
            times.push(now());
        }
        let kept: Vec<_> = Retired::<Test>::get().into_iter().map(|(_, time)| time).collect();
        assert_eq!(kept, times[1..]);
    })
}
