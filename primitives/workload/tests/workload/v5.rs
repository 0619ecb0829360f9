use codec::Encode;
use tenure_hash::{merkle, sha256, Hash};
use tenure_workload::{
    host::Answer,
    v4::{self, Phase, Row, Stage},
    v5::*,
    Sampled, Size, Version,
};

const SEED: Hash = [1; 32];
/// The phases have the shares that they have at full size, and so as many samples.
const SIZE: Size = Size { iterations: 375_000, table_entries: 8_388, reads: 1_000 };
const STAGES: [Stage; 3] = [Stage::Chain, Stage::Table, Stage::Reads];

fn honest(size: Size) -> Run {
    Run::new(SEED, size, &mut |_| ())
}

fn check(run: &Run, challenge: u8, proof: &ShortProof) -> Result<(), ProofError> {
    verify(&SEED, &run.work.size, &run.roots().work_proof(), &[challenge; 32], proof)
}

fn passes(run: &Run, challenge: u8) -> bool {
    check(run, challenge, &run.open(&[challenge; 32])).is_ok()
}

fn junk(step: u64) -> Hash {
    sha256(&[&step.to_be_bytes()])
}

fn chain_with(mut leaf: impl FnMut(u64, Hash) -> Hash) -> Phase {
    let mut chain = Phase::new(Stage::Chain, &SEED);
    for step in 0..steps(Stage::Chain, &SIZE) {
        chain.push(leaf(step, chain.start()));
    }
    chain
}

/// A run that makes up some steps of one phase, and does all the others properly.
fn skipping(cheated: Stage, skips: impl Fn(u64) -> bool) -> Run {
    let skipped = |stage, step| stage == cheated && skips(step);
    let chain = chain_with(|step, start| match skipped(Stage::Chain, step) {
        true => junk(step),
        false => chain_leaf(&SIZE, step, start),
    });
    let (mut table, mut rows) = (Phase::new(Stage::Table, &chain.root()), Vec::<Row>::new());
    for step in 0..steps(Stage::Table, &SIZE) {
        let earlier = Stage::Table.lookup(&SIZE, step, &table.start());
        let row = v4::table_row(table.start(), earlier.map(|row| &rows[row as usize]));
        rows.push(if skipped(Stage::Table, step) { [junk(step); 8] } else { row });
        table.push(v4::row_leaf(&rows[step as usize]));
    }
    let mut reads = Phase::new(Stage::Reads, &table.root());
    for step in 0..SIZE.reads {
        let row = &rows[Stage::Reads.lookup(&SIZE, step, &reads.start()).unwrap() as usize];
        let leaf = v4::read_leaf(&SIZE, &reads.start(), row);
        reads.push(if skipped(Stage::Reads, step) { junk(step) } else { leaf });
    }
    Run { seed: SEED, work: v4::Run { size: SIZE, chain, table, rows, reads } }
}

#[test]
fn honest_runs_pass_at_ragged_sizes() {
    for (iterations, table_entries, reads) in [(1, 1, 1), (257, 9, 2), (30_001, 777, 129)] {
        assert!(passes(&honest(Size { iterations, table_entries, reads }), 3));
    }
}

#[test]
fn a_prover_that_skips_work_passes_just_when_no_sample_lands_on_what_it_skipped() {
    for (stage, one_in) in STAGES.into_iter().zip([400, 60, 20]) {
        let run = skipping(stage, |step| step % one_in == 7);
        let verdicts = Vec::from_iter((0..24).map(|challenge| {
            let missed = picks(stage, &SIZE, &[challenge; 32]).iter().all(|it| it % one_in != 7);
            assert_eq!(passes(&run, challenge), missed, "{stage:?}, challenge {challenge}");
            missed
        }));
        assert!(verdicts.contains(&true) && verdicts.contains(&false), "{stage:?}");
    }
    let run = skipping(Stage::Chain, |step| step % 5 == 0);
    assert!(!(0..20).any(|challenge| passes(&run, challenge)));
}

#[test]
fn splitting_the_chain_over_two_cores_is_caught() {
    // The second core runs its half properly, having guessed what the first will find.
    let (half, mut later) = (steps(Stage::Chain, &SIZE) / 2, Vec::new());
    chain_with(|step, start| {
        later.push(if step < half { junk(step) } else { chain_leaf(&SIZE, step, start) });
        later[step as usize]
    });
    let chain = chain_with(|step, start| match step < half {
        true => chain_leaf(&SIZE, step, start),
        false => later[step as usize],
    });
    let run = Run { seed: SEED, work: v4::Run::after_chain(SIZE, chain) };
    assert!(!(0..20).any(|challenge| passes(&run, challenge)));
}

#[test]
fn a_prover_that_drops_the_table_is_caught() {
    // It never builds one.
    let unbuilt = skipping(Stage::Table, |_| true);
    assert!(!(0..20).any(|challenge| passes(&unbuilt, challenge)));

    // It keeps none, and takes every row that it looks at for zeros. Each step is then right by the
    // rows in the proof, and only their own climb to the table's root shows the cheat.
    let (chain, zeros) = (honest(SIZE).work.chain, Row::default());
    let (mut table, rows) = (Phase::new(Stage::Table, &chain.root()), steps(Stage::Table, &SIZE));
    (0..rows).for_each(|_| table.push(v4::row_leaf(&v4::table_row(table.start(), Some(&zeros)))));
    let work = v4::Run::after_table(SIZE, chain, table, vec![zeros; rows as usize]);
    let unkept = Run { seed: SEED, work };
    for challenge in 0..20 {
        let proof = unkept.open(&[challenge; 32]);
        assert_eq!(check(&unkept, challenge, &proof), Err(ProofError::WrongWork));
    }
}

#[test]
fn every_part_of_a_proof_counts_and_nothing_may_follow_it() {
    // So small a table has rows that are looked at twice.
    let run = honest(Size { iterations: 600, table_entries: 2_000, reads: 700 });
    let proof = run.open(&[1; 32]);
    let altered = |change: &dyn Fn(&mut ShortProof)| {
        let mut proof = proof.clone();
        change(&mut proof);
        check(&run, 1, &proof)
    };
    assert_eq!(altered(&|_| ()), Ok(()));
    for place in (0..proof.nodes.len()).step_by(7) {
        assert!(altered(&|proof| proof.nodes[place][0] ^= 1).is_err());
    }
    // A read uses one entry of its row, so only the row's leaf covers the other seven.
    for place in (0..proof.rows.len()).step_by(3) {
        assert!(altered(&|proof| proof.rows[place][place % 8][0] ^= 1).is_err());
    }
    assert_eq!(altered(&|proof| proof.nodes.push([0; 32])), Err(ProofError::WrongLength));
    assert_eq!(altered(&|proof| proof.rows.push(Row::default())), Err(ProofError::WrongLength));
    assert_eq!(altered(&|proof| *proof = ShortProof::default()), Err(ProofError::WrongLength));
}

#[test]
fn a_proof_serves_one_seed_one_commitment_and_one_challenge() {
    let run = honest(SIZE);
    let (work, proof) = (run.roots().work_proof(), run.open(&[1; 32]));
    assert_eq!(verify(&SEED, &SIZE, &work, &[1; 32], &proof), Ok(()));
    assert_eq!(verify(&SEED, &SIZE, &[0; 32], &[1; 32], &proof), Err(ProofError::WrongWork));
    assert!(verify(&SEED, &SIZE, &work, &[2; 32], &proof).is_err());
    assert!(verify(&[2; 32], &SIZE, &work, &[1; 32], &proof).is_err());
}

/// The largest share of the time that passes with probability 2^-84, by a search in small steps.
fn best_saving(size: &Size, samples: [u32; 3], slowness: f64) -> f64 {
    let rows = steps(Stage::Table, size) * ROW_COST;
    let time = [
        size.iterations as f64,
        rows as f64 * slowness,
        (size.reads * READ_COST) as f64 * slowness,
    ];
    let (mut done, mut bits, step) = ([1.0f64; 3], 0.0, 1e-5);
    while bits < 84.0 {
        let price = |it: usize| samples[it] as f64 * (done[it] / (done[it] - step)).log2();
        let worth = |it: usize| if done[it] > 2.0 * step { time[it] / price(it) } else { 0.0 };
        let best = (0..3).max_by(|a, b| worth(*a).total_cmp(&worth(*b))).unwrap();
        bits += price(best);
        done[best] -= step;
    }
    (0..3).map(|it| time[it] * (1.0 - done[it])).sum::<f64>() / time.iter().sum::<f64>()
}

#[test]
fn no_cheat_saves_more_than_it_could_in_workload_4() {
    assert_eq!(STAGES.map(|stage| samples(stage, &Size::FULL)), [261, 44, 14]);
    let others = [(1 << 32, 8, 1), (1 << 20, 1 << 26, 5), (1 << 26, 1 << 21, 1 << 24)];
    let others =
        others.map(|(iterations, table_entries, reads)| Size { iterations, table_entries, reads });
    for size in others.into_iter().chain([Size::FULL]) {
        for slowness in [0.25, 0.5, 1.0] {
            let saving = best_saving(&size, STAGES.map(|stage| samples(stage, &size)), slowness);
            let before = best_saving(&size, [v4::SAMPLES; 3], slowness);
            assert!(
                saving <= before + 2e-5 && saving < 0.2001,
                "{size:?}: {saving} against {before}"
            );
        }
    }
    // The manual's figures, for memory that is as slow as is allowed for, and two and four times that.
    let savings = [1.0, 2.0, 4.0].map(|it| best_saving(&Size::FULL, [261, 44, 14], it));
    assert_eq!(savings.map(|it| (it * 1_000.0).round()), [170.0, 181.0, 263.0]);
}

/// The most nodes that can open `k` of so many leaves, for each `k` up to `most`.
fn most_nodes(leaves: u64, most: usize) -> Vec<usize> {
    let Some(middle) = merkle::middle(&(0..leaves)) else { return vec![1, 0] };
    let left = most_nodes(middle, most);
    let right = if leaves == 2 * middle { left.clone() } else { most_nodes(leaves - middle, most) };
    let best = |k: usize| (0..=k).filter_map(|n| Some(left.get(n)? + right.get(k - n)?)).max();
    std::iter::once(1).chain((1..=most).map_while(best)).collect()
}

#[test]
fn no_challenge_makes_a_full_size_proof_longer_than_175_kb() {
    let most = |stage, count: u32| {
        most_nodes(steps(stage, &Size::FULL), count as usize).into_iter().max().unwrap()
    };
    let rows = samples(Stage::Table, &Size::FULL) + samples(Stage::Reads, &Size::FULL);
    let of_steps: usize = STAGES.map(|it| most(it, samples(it, &Size::FULL))).iter().sum();
    let nodes = vec![[0; 32]; of_steps + most(Stage::Table, rows)];
    let longest = ShortProof { nodes, rows: vec![Row::default(); rows as usize] };
    println!("at most {} bytes, a length of {}", longest.encoded_size(), longest.length());
    assert!(longest.encoded_size() <= 175_000);
}

#[test]
fn an_answer_crosses_into_the_runtime_as_the_released_proof_did() {
    let size = Size { iterations: 2_000, table_entries: 100, reads: 50 };
    let proof = v4::Run::new(SEED, size, &mut |_| ()).open(&[2; 32]);
    let answer = Sampled::run(Version::V4, SEED, size, &mut |_| ()).unwrap().open(&[2; 32]);
    assert_eq!(Some(&answer).encode(), Some(&proof).encode());
    let crossed: Option<Answer> = codec::Decode::decode(&mut &Some(&proof).encode()[..]).unwrap();
    assert_eq!(crossed.unwrap().read(), Some(proof));
}

#[test]
fn the_small_vectors_hold() {
    let vectors: serde_json::Value =
        serde_json::from_str(include_str!("../../../../fixtures/workload-v5.json")).unwrap();
    let small = vectors.as_array().unwrap().iter().filter(|it| it["reads"] != Size::FULL.reads);
    assert_eq!(small.clone().count(), 3);
    for case in small {
        let [iterations, table_entries, reads] =
            ["iterations", "table_entries", "reads"].map(|name| case[name].as_u64().unwrap());
        let seed = hex::decode(case["seed"].as_str().unwrap()).unwrap().try_into().unwrap();
        let run = Run::new(seed, Size { iterations, table_entries, reads }, &mut |_| ());
        let proof = run.open(&run.roots().work_proof()).encode();
        assert_eq!(case["proof_hash"], hex::encode(sha256(&[&proof])));
    }
}
