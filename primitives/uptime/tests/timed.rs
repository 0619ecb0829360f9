//! The work of a timed probe, and provers that cut it short.

use codec::Decode;
use tenure_attestation::SECOND;
use tenure_hash::{merkle::Tree, tagged, Hash};
use tenure_uptime::timed::*;
use tenure_workload::{Certificate, SCORE_UNIT};

const CHALLENGE: Hash = [7; 32];

fn probe(chains: u32) -> TimedProbe {
    let task = Task { chains, step_hashes: 3 };
    let moment = Moment::Joint;
    TimedProbe { provider: [1; 32], sentinel: [2; 32], round: 3, moment, task, nonce: [4; 32] }
}

/// A chain whose steps are each run for the probe that `of` gives.
fn strand(number: u32, of: impl Fn(u32) -> TimedProbe) -> Strand {
    let mut strand = Strand::new(number);
    (0..STEPS).for_each(|step| strand.advance(&of(step)));
    assert!(strand.is_whole());
    strand
}

fn honest(probe: TimedProbe) -> Work {
    Work::new(probe, (0..probe.task.chains).rev().map(|number| strand(number, |_| probe)).collect())
}

fn passes(probe: TimedProbe, work: &Work, challenge: Hash) -> bool {
    probe.verify(&work.root(), &challenge, &work.open(&challenge))
}

/// How many of 50 challenges it passes.
fn luck(probe: TimedProbe, work: &Work) -> usize {
    (0..50).filter(|number: &u32| passes(probe, work, tagged("challenge", number))).count()
}

fn idle(probe: TimedProbe) -> TimedProbe {
    TimedProbe { task: Task { step_hashes: 0, ..probe.task }, ..probe }
}

#[test]
fn honest_work_answers_every_challenge() {
    for chains in [1, 2, 5] {
        assert_eq!(luck(probe(chains), &honest(probe(chains))), 50);
    }
}

#[test]
fn work_serves_one_key_one_moment_and_one_nonce() {
    let (probe, work) = (probe(2), honest(probe(2)));
    for other in [
        TimedProbe { provider: [9; 32], ..probe },
        TimedProbe { moment: Moment::Alone, ..probe },
        TimedProbe { nonce: [9; 32], ..probe },
    ] {
        assert!(!passes(other, &work, CHALLENGE));
    }
}

#[test]
fn an_opening_must_be_whole_and_for_its_challenge() {
    let (probe, work) = (probe(2), honest(probe(2)));
    let (root, opened) = (work.root(), work.open(&CHALLENGE));
    assert!(probe.verify(&root, &CHALLENGE, &opened));
    assert!(!probe.verify(&root, &[8; 32], &opened));
    assert!(!probe.verify(&root, &CHALLENGE, &opened[1..]));
    assert!(!probe.verify(&root, &CHALLENGE, &opened[..opened.len() - 1]));
    assert!(!probe.verify(&root, &CHALLENGE, &[]));
}

#[test]
fn a_prover_that_skips_a_quarter_of_its_chains_or_steps_is_caught() {
    let probe = probe(4);
    let unless = |skips: bool| if skips { idle(probe) } else { probe };
    let chains = (0..4).map(|number| strand(number, |_| unless(number == 3)));
    // All 24 picks miss the skipped quarter once in 1,000 challenges.
    assert!(luck(probe, &Work::new(probe, chains.collect())) <= 1);
    let steps = (0..4).map(|number| strand(number, |step| unless(step % 4 == 0)));
    assert!(luck(probe, &Work::new(probe, steps.collect())) <= 1);
}

#[test]
fn one_chain_does_not_pass_for_two() {
    let probe = probe(2);
    let copies = vec![strand(0, |_| probe), strand(0, |_| probe)];
    assert_eq!(luck(probe, &Work::new(probe, copies)), 0);
}

#[test]
fn a_second_core_cannot_start_from_the_middle() {
    use tenure_hash::merkle::leaf;
    let probe = probe(1);
    // The leaves of a chain whose second half begins from `guess`, in place of the first's root.
    let run = |guess: Option<Hash>| {
        let mut tree = Tree::<Hash>::default();
        for step in 0..STEPS {
            let mut peaks = Vec::from_iter(tree.path(step.into()).into_iter().rev());
            if let Some(guess) = guess.filter(|_| step >= STEPS / 2) {
                peaks[0] = guess;
            }
            let start = tagged("tenure/timed/step/1", (probe, 0u32, step, peaks));
            tree.push(leaf(&tenure_workload::kernel::hash_chain(start, 3)));
        }
        tree
    };
    let passes = |tree: Tree<Hash>| {
        let opened = (0..SAMPLES).map(|number| {
            let pick = tagged("tenure/timed/pick/1", (CHALLENGE, number));
            let step = u32::decode(&mut &pick[4..]).unwrap() % STEPS;
            Opened { in_chain: tree.path(step.into()), of_chain: Vec::new() }
        });
        probe.verify(&tree.root().unwrap(), &CHALLENGE, &Vec::from_iter(opened))
    };
    assert!(passes(run(None)));
    assert!(!passes(run(Some([0; 32]))));
}

fn certificate(iterations: u64, elapsed: i64) -> Certificate {
    let score = SCORE_UNIT * SCORE_UNIT / elapsed as u64;
    let blank = Certificate::decode(&mut &[0; 256][..]).unwrap();
    Certificate { iterations, score, end_median: elapsed, ..blank }
}

#[test]
fn a_chain_takes_its_time_at_the_certified_speed() {
    let certificate = certificate(2 * 1_024_000, 10 * SECOND);
    let task = Task { chains: 4, step_hashes: 1_000 };
    assert_eq!(Task::new(4, 5_000, &certificate), (task, certificate.score));
    assert_eq!(Task::new(u32::MAX, 5_000, &certificate).0.chains, MAX_CHAINS);
}

#[test]
fn no_certificate_sets_more_work_than_a_provider_takes() {
    let (task, score) = Task::new(1, 5_000, &certificate(375_000_000, 1));
    // As if it had taken 8 ns a hash, which is three seconds.
    assert_eq!((task.step_hashes, score), (610_352, SCORE_UNIT / 3));
    assert!(task.is_within(5_000));
    assert!(!Task { step_hashes: task.step_hashes + 1, ..task }.is_within(5_000));
    for chains in [0, MAX_CHAINS + 1] {
        assert!(!Task { chains, ..task }.is_within(5_000));
    }
}
