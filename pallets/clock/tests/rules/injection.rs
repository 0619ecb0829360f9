use crate::mock::*;
use pallet_clock::{Entropy, Event, NextIterations};

fn set(iterations: u64) -> DispatchResult {
    Clock::set_iterations(RuntimeOrigin::root(), iterations)
}

/// The count in force, and the slot and count of the injection to come.
fn schedule() -> (u64, Option<(u64, u64)>) {
    let schedule = Clock::rules().schedule;
    (schedule.iterations.get(), schedule.injection.map(|next| (next.slot, next.iterations.get())))
}

#[test]
fn a_blocks_entropy_is_injected_two_intervals_later() {
    chain(|| {
        run_to(8);
        assert_eq!(schedule(), (1_600, None));
        run_to(9);
        Test::last_event(Event::InjectionScheduled { slot: 54 + 15, iterations: 1_600 });
        let third = claim(18);
        let entropy = tenure_pot::hash(&[&third.vrf_output(), &third.output.0]);
        assert_eq!(Clock::rules().schedule.injection.unwrap().entropy, entropy);
        let mut waiting: Vec<_> = Entropy::<Test>::iter_keys().collect();
        waiting.sort();
        assert_eq!(waiting, [6, 9]);
    })
}

#[test]
fn new_iterations_hold_once_their_injection_is_proven() {
    chain(|| {
        run_to(1);
        assert_ok!(set(3_200));
        Test::last_event(Event::IterationsQueued { iterations: 3_200 });
        run_to(10);
        assert_eq!((schedule(), NextIterations::<Test>::get()), ((1_600, Some((69, 3_200))), None));
        // This block claims slot 66, and carries the proofs up to slot 70.
        run_to(11);
        assert_eq!(schedule(), (3_200, None));
        run_to(12);
        assert_eq!(schedule(), (3_200, Some((87, 3_200))));
    })
}

#[test]
fn governance_may_halve_the_iterations_or_raise_them_sixteenfold() {
    chain(|| {
        assert_noop!(Clock::set_iterations(Key(1).origin(), 1_600), BadOrigin);
        assert_noop!(set(0), Error::BadIterations);
        assert_noop!(set(1_608), Error::BadIterations);
        assert_ok!(set(25_600));
        // The bounds follow the count in force, so queued changes do not compound.
        assert_noop!(set(25_616), Error::IterationsGrowTooFast);
        assert_ok!(set(800));
        assert_noop!(set(784), Error::IterationsFallTooFast);
    })
}
