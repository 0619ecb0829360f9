use crate::harness::*;
use pallet_clock::{Call, Entropy, Error, SlotSchedule};
use serde_json::json;
use tenure_pot::{Injection, Iterations};

#[test]
fn entropy_is_injected_by_the_live_figures() {
    let live = json!({ "clock": { "config": tenure_clock::ClockConfig::default() } });
    genesis("dev", live).execute_with(|| {
        next_block(SECOND, 0);
        blocks(50);
        let source = Clock::block(50).unwrap();
        root(Call::set_iterations { iterations: 32_000 }).unwrap();
        blocks(98);
        assert_eq!(SlotSchedule::<Runtime>::get().injection, None);

        blocks(1);
        let (entropy, iterations) =
            (tenure_pot::hash(&[&source.vrf, &source.output.0]), Iterations::at_most(32_000));
        let due = Injection { slot: 150 * 6 + 15, entropy, iterations };
        assert_eq!(Entropy::<Runtime>::get(50), None);
        // Block 151 carries slots up to 910, and block 152 those past the injection at 915.
        for (injection, current) in [(Some(due), 16_000), (Some(due), 16_000), (None, 32_000)] {
            let schedule = SlotSchedule::<Runtime>::get();
            assert_eq!((schedule.injection, schedule.iterations.get()), (injection, current));
            blocks(1);
        }
    })
}

/// The manual's bound on how early a faster machine can know a heartbeat's anchor.
#[test]
fn the_chain_fixes_its_outputs_at_most_150_blocks_ahead() {
    let live = json!({ "clock": { "config": tenure_clock::ClockConfig::default() } });
    genesis("dev", live).execute_with(|| {
        next_block(SECOND, 0);
        blocks(98);
        let ahead = (0..50).map(|_| {
            blocks(1);
            // The first entropy that nobody knows is that of the next interval, two intervals on.
            let unknown = Entropy::<Runtime>::iter_keys().max().unwrap() + 50;
            unknown + 100 - System::block_number()
        });
        let ahead = Vec::from_iter(ahead);
        assert_eq!((ahead.iter().min(), ahead.iter().max()), (Some(&101), Some(&150)));
    })
}

#[test]
fn iterations_must_divide_and_cannot_leap() {
    dev(|| {
        refused(Error::<Runtime>::BadIterations, || {
            root(Call::set_iterations { iterations: 1_000 })
        });
        refused(Error::<Runtime>::IterationsGrowTooFast, || {
            root(Call::set_iterations { iterations: 256_016 })
        });
        for iterations in [16, 7_984] {
            refused(Error::<Runtime>::IterationsFallTooFast, || {
                root(Call::set_iterations { iterations })
            });
        }
        // A fall that is only queued is no base for the next.
        root(Call::set_iterations { iterations: 8_000 }).unwrap();
        refused(Error::<Runtime>::IterationsFallTooFast, || {
            root(Call::set_iterations { iterations: 4_000 })
        });
        refused(sp_runtime::DispatchError::BadOrigin, || {
            send(Sr::Alice, Call::set_iterations { iterations: 16 })
        });
    })
}

#[test]
fn the_inherent_must_fit_the_header() {
    dev(|| {
        let (claim, good) = claim(12, 0);
        begin_block(&claim);
        let advance = |checkpoints| {
            dispatch(RuntimeOrigin::none(), Call::advance { checkpoints, finalized: 0 })
        };
        let swapped =
            |index: usize| [&good[..index], &[Default::default()], &good[index + 1..]].concat();
        for bad in [good[1..].to_vec(), [&good[..1], &good].concat(), swapped(1), swapped(5)] {
            refused(Error::<Runtime>::WrongCheckpoints, || advance(bad));
        }
        advance(good.clone()).unwrap();
        assert_eq!(pallet_clock::Randomness::<Runtime>::get(), claim.output.randomness());
        refused(Error::<Runtime>::BadClaim, || advance(good));
    })
}

#[test]
fn history_is_bounded_and_searchable_by_time() {
    genesis("dev", json!({ "clock": { "config": { "historyBlocks": 200 } } })).execute_with(|| {
        next_block(SECOND, 0);
        blocks(209);
        assert_eq!(pallet_clock::History::<Runtime>::iter().count(), 200);
        assert_eq!(Clock::block_at(100 * SECOND + 1), Some(Clock::block(100).unwrap()));
        assert_eq!(Clock::block_at(Nanos::MAX), Some(Clock::block(209).unwrap()));
        assert_eq!(Clock::block_at(9 * SECOND), None);
    })
}

#[test]
fn one_validator_of_four_can_neither_raise_nor_hold_back_the_finalised_height() {
    on("local", || {
        let round = |reports: [u32; 4]| {
            (0..8).for_each(|_| {
                next_block(now() + SECOND, reports[System::block_number() as usize % 4])
            });
            Clock::block(System::block_number() - 1).unwrap().finalized
        };
        assert_eq!(round([1, 1, 1, u32::MAX]), 1);
        assert_eq!(round([7, 7, 7, 0]), 7);
    })
}
