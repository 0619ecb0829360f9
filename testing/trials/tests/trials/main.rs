//! The quick sets. `scripts/trials` runs the long ones.

mod messages;

use rayon::prelude::*;
use tenure_trials::{fuzz::TARGETS, simulation::run};

#[test]
fn the_invariants_hold_in_storms_that_do_bite() {
    let runs: Vec<_> = (0..12).into_par_iter().map(run).collect();
    assert!(runs.iter().all(|run| run.bans > 0));
    assert!(runs.iter().any(|run| run.reorgs > 0));
    assert!(runs.iter().any(|run| run.failed_gatherings > 0));
    assert!(runs.iter().any(|run| run.intervals.medium > 0));
    assert!(runs.iter().any(|run| run.intervals.weak > 0));
    assert!(runs.iter().any(|run| run.intervals.served() < 25));
}

#[test]
fn the_same_seed_gives_the_same_run_and_another_does_not() {
    let first = run(100);
    assert_eq!(run(100), first);
    assert_ne!(run(101).trace, first.trace);
}

#[test]
fn no_mutation_panics_or_passes_for_genuine() {
    TARGETS.par_iter().for_each(|target| {
        let decoded = target.run(0, 500);
        assert!((1..500).contains(&decoded), "{}: {decoded} decoded", target.name);
    });
}
