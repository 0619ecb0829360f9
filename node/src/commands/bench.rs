//! `tenure bench`.

use indicatif::ProgressBar;
use rayon::prelude::*;
use serde_json::json;
use std::{hint::black_box, num::NonZeroU64, time::Instant};
use tenure_cli::{Outcome, Output};
use tenure_pot::{Iterations, Kernel, Seed};
use tenure_workload::kernel as sha;

/// The contenders take turns in short runs, so that each meets the same clock speeds, and each
/// one's best counts: other work can only slow a run down.
const ROUNDS: u64 = 300;
const ITERATIONS: u64 = 1 << 19;
const HASHES: NonZeroU64 = NonZeroU64::new(1 << 17).expect("not zero; qed");
/// A run of verifying takes this many slots for each core, and so as long as one of proving. A
/// shorter run would more often meet no interruption.
const SLOTS: usize = 16;

#[derive(Debug, clap::Args)]
pub struct Command {
    #[command(flatten)]
    output: Output,
}

/// The least time of each run, in seconds. A run that this CPU cannot do returns nothing.
fn race<const N: usize>(runs: [&dyn Fn() -> Option<()>; N]) -> [Option<f64>; N] {
    let (mut best, bar) = ([None::<f64>; N], ProgressBar::new(ROUNDS));
    for _ in bar.wrap_iter(0..ROUNDS) {
        for (run, best) in runs.iter().zip(&mut best) {
            let began = Instant::now();
            let seconds = run().map(|()| began.elapsed().as_secs_f64());
            *best = seconds.map(|seconds| seconds.min(best.unwrap_or(seconds)));
        }
    }
    bar.finish_and_clear();
    best
}

impl Command {
    pub fn run(&self) -> Outcome {
        let (seed, iterations) = (Seed([7; 16]), Iterations::at_most(ITERATIONS));
        let (best, proof) = (Kernel::best(), tenure_pot::prove(seed, iterations));
        let aes_ni = Kernel::available().into_iter().find(|kernel| kernel.name() == "aes-ni");
        let verify = |kernel: Kernel| kernel.verify(black_box(seed), iterations, &proof).ok();
        let cores = rayon::current_num_threads();
        let [floor, prove, verify_best, verify_aes_ni, verify_all, hash_floor, hash] = race([
            &|| best.floor(iterations),
            &|| black_box(best.prove_while(black_box(seed), iterations, &|| true)).map(drop),
            &|| (0..SLOTS).try_for_each(|_| verify(best)),
            &|| (0..SLOTS).try_for_each(|_| verify(aes_ni?)),
            &|| (0..SLOTS * cores).into_par_iter().with_max_len(1).try_for_each(|_| verify(best)),
            &|| sha::floor(HASHES),
            &|| black_box(Some(sha::hash_chain(black_box([7; 32]), HASHES.get()))).map(drop),
        ]);

        let speedup = |slots: usize, time: Option<f64>| Some(prove? * slots as f64 / time?);
        let ratio = |time: Option<f64>, floor: Option<f64>| Some(time? / floor?);
        let each = |time: Option<f64>, count: u64| Some(time? * 1e9 / count as f64);
        let rows = [
            ("prove_ns", "Proving, ns an iteration", each(prove, ITERATIONS)),
            ("prove_vs_floor", "  over that of 10 dependent AES rounds", ratio(prove, floor)),
            ("verify_speedup", "Verifying, times faster than proving", speedup(SLOTS, verify_best)),
            ("verify_speedup_aesni", "  with AES-NI only", speedup(SLOTS, verify_aes_ni)),
            ("verify_speedup_all_cores", "  on all cores", speedup(SLOTS * cores, verify_all)),
            ("hash_ns", "SHA-256 chain, ns a hash", each(hash, HASHES.get())),
            ("hash_chain_vs_floor", "  over that of its dependent rounds", ratio(hash, hash_floor)),
        ];
        let mut json = json!({ "kernel": best.name(), "cores": cores });
        let mut text = format!("The {} kernel, on {cores} cores", best.name());
        for (key, label, value) in rows {
            json[key] = json!(value.map(|value| (value * 1e3).round() / 1e3));
            let value = value.map_or("not on this CPU".into(), |value| format!("{value:6.2}"));
            text += &format!("\n{label:<40} {value}");
        }
        self.output.print(json, text);
        Ok(())
    }
}
