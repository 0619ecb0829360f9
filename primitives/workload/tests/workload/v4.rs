use codec::Encode;
use std::collections::HashSet;
use tenure_hash::{merkle, sha256, Hash};
use tenure_workload::{v4::*, Size};

const SEED: Hash = [1; 32];
const SIZE: Size = Size { iterations: 200 * SEGMENT, table_entries: 1_000, reads: 300 };

fn honest(seed: Hash, size: Size) -> Run {
    Run::new(seed, size, &mut |_| ())
}

fn judge(run: &Run, challenge: u8) -> Result<(), ProofError> {
    let challenge = [challenge; 32];
    verify(&SEED, &run.size, &run.roots().work_proof(), &challenge, &run.open(&challenge))
}

fn assert_always_caught(run: &Run, stage: Stage) {
    for challenge in 0..20 {
        assert_eq!(judge(run, challenge), Err(ProofError::BadStep(stage)));
    }
}

fn junk(step: u64) -> Hash {
    sha256(&[&step.to_be_bytes()])
}

fn chain_with(mut leaf: impl FnMut(u64, Hash) -> Hash) -> Phase {
    let mut chain = Phase::new(Stage::Chain, &SEED);
    for step in 0..Stage::Chain.steps(&SIZE) {
        chain.push(leaf(step, chain.start()));
    }
    chain
}

#[test]
fn honest_runs_pass_at_ragged_sizes() {
    for (iterations, table_entries, reads) in [(1, 1, 1), (751, 9, 2), (30_001, 777, 129)] {
        assert_eq!(judge(&honest(SEED, Size { iterations, table_entries, reads }), 3), Ok(()));
    }
}

#[test]
fn skipping_a_fifth_of_the_chain_is_caught() {
    let chain = chain_with(|step, start| match step % 5 {
        0 => junk(step),
        _ => chain_leaf(&SIZE, step, start),
    });
    assert_always_caught(&Run::after_chain(SIZE, chain), Stage::Chain);
}

#[test]
fn splitting_the_chain_over_eight_cores_is_caught() {
    // Each core runs its eighth properly, having guessed what the cores before it will find.
    let share = Stage::Chain.steps(&SIZE) / 8;
    let mut leaves = (0..8).flat_map(|core| {
        let mut own = Vec::new();
        chain_with(|step, start| {
            if step / share != core {
                return junk(step);
            }
            own.push(chain_leaf(&SIZE, step, start));
            *own.last().unwrap()
        });
        own
    });
    let run = Run::after_chain(SIZE, chain_with(|_, _| leaves.next().unwrap()));
    assert_always_caught(&run, Stage::Chain);
}

#[test]
fn a_table_whose_rows_stand_alone_is_caught() {
    let chain = honest(SEED, SIZE).chain;
    let mut table = Phase::new(Stage::Table, &chain.root());
    let rows: Vec<Row> = (0..Stage::Table.steps(&SIZE)).map(|n| table_row(junk(n), None)).collect();
    rows.iter().for_each(|row| table.push(row_leaf(row)));
    assert_always_caught(&Run::after_table(SIZE, chain, table, rows), Stage::Table);
}

#[test]
fn made_up_reads_are_caught() {
    let mut run = honest(SEED, SIZE);
    run.reads = Phase::new(Stage::Reads, &run.table.root());
    (0..SIZE.reads).for_each(|step| run.reads.push(merkle::leaf(&junk(step))));
    assert_always_caught(&run, Stage::Reads);
}

#[test]
fn a_proof_serves_one_seed_one_commitment_and_one_challenge() {
    let run = honest(SEED, SIZE);
    let (work, proof) = (run.roots().work_proof(), run.open(&[1; 32]));
    let bad_chain = Err(ProofError::BadStep(Stage::Chain));
    assert_eq!(verify(&SEED, &SIZE, &work, &[1; 32], &proof), Ok(()));
    assert_eq!(verify(&SEED, &SIZE, &work, &[2; 32], &proof), bad_chain);
    assert_eq!(verify(&[2; 32], &SIZE, &work, &[1; 32], &proof), bad_chain);
    assert_eq!(verify(&SEED, &SIZE, &[0; 32], &[1; 32], &proof), Err(ProofError::WrongRoots));
    let short = Proof { chain: proof.chain[..260].to_vec(), ..proof };
    assert_eq!(verify(&SEED, &SIZE, &work, &[1; 32], &short), bad_chain);
}

#[test]
fn saving_a_fifth_stays_under_one_in_a_million_after_two_to_the_64_tries() {
    assert!(0.8f64.powi(SAMPLES as i32) * 2f64.powi(64) < 1e-6);
    // That arithmetic needs the picks to be uniform.
    let picks: Vec<u64> = (0..100)
        .flat_map(|n| Stage::Chain.picks(&Size::FULL, &[n; 32]).collect::<Vec<_>>())
        .collect();
    for fifth in 0..5 {
        let hits = picks.iter().filter(|step| *step / 100_000 == fifth).count();
        assert!((5_000..5_450).contains(&hits), "{hits} of 26,100 in fifth {fifth}");
    }
}

#[test]
fn at_full_size_reads_spread_over_the_table_and_the_proof_is_under_a_mebibyte() {
    let run = honest(SEED, Size::FULL);
    let mut replay = Phase::new(Stage::Reads, &run.table.root());
    let mut touched = HashSet::new();
    for _ in 0..Size::FULL.reads {
        let entry = entry_read(&Size::FULL, &replay.start());
        touched.insert(entry);
        let row = &run.rows[entry as usize / ROW_ENTRIES];
        replay.push(read_leaf(&Size::FULL, &replay.start(), row));
    }
    assert_eq!(replay.root(), run.reads.root());
    let bytes = run.open(&[0; 32]).encoded_size();
    println!("{} distinct entries, {bytes} bytes of proof", touched.len());
    assert!(touched.len() > 900_000);
    assert!(bytes < 1 << 20);
    assert_eq!(judge(&run, 0), Ok(()));
}
