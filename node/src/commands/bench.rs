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
const ROUNDS: u64 = 200;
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
        let named = |name| Kernel::available().into_iter().find(|kernel| kernel.name() == name);
        let (aes_ni, library) = (named("aes-ni"), named("portable"));
        let cores = rayon::current_num_threads();

        let prove = |kernel: Kernel| {
            black_box(kernel.prove_while(black_box(seed), iterations, &|| true)).map(drop)
        };
        let verify = |kernel: Kernel| kernel.verify(black_box(seed), iterations, &proof).ok();
        let verify_many = |kernel: Kernel| (0..SLOTS).try_for_each(|_| verify(kernel));
        let floor_many =
            |kernel: Kernel| (0..SLOTS).try_for_each(|_| kernel.verifying_floor(iterations));
        let hash = |chain: fn([u8; 32], u64) -> [u8; 32]| {
            black_box(Some(chain(black_box([7; 32]), HASHES.get()))).map(drop)
        };
        #[rustfmt::skip]
        let [
            prove, prove_floor, prove_library,
            verify, verify_floor, verify_library, narrow, narrow_floor, all_cores,
            hash, hash_floor, hash_library,
        ] = race([
            &|| prove(best),
            &|| best.floor(iterations),
            &|| prove(library?),
            &|| verify_many(best),
            &|| floor_many(best),
            &|| verify_many(library?),
            &|| verify_many(aes_ni?),
            &|| floor_many(aes_ni?),
            &|| (0..SLOTS * cores).into_par_iter().with_max_len(1).try_for_each(|_| verify(best)),
            &|| hash(sha::hash_chain),
            &|| sha::floor(HASHES),
            &|| hash(sha::portable_hash_chain),
        ]);

        let speedup = |slots: usize, time: Option<f64>| Some(prove? * slots as f64 / time?);
        let ratio = |time: Option<f64>, other: Option<f64>| Some(time? / other?);
        let each = |time: Option<f64>, count: u64| Some(time? * 1e9 / count as f64);
        let (bare, crates) = ("  its time over its bare rounds'", "  its time over RustCrypto's");
        let rows = [
            ("prove_ns", "Proving, ns an iteration", each(prove, ITERATIONS)),
            ("prove_vs_floor", bare, ratio(prove, prove_floor)),
            ("prove_vs_library", crates, ratio(prove, prove_library)),
            ("verify_speedup", "Verifying, times faster than proving", speedup(SLOTS, verify)),
            ("verify_vs_floor", bare, ratio(verify, verify_floor)),
            ("verify_vs_library", crates, ratio(verify, verify_library)),
            ("verify_speedup_aesni", "The same with AES-NI only", speedup(SLOTS, narrow)),
            ("verify_aesni_vs_floor", bare, ratio(narrow, narrow_floor)),
            (
                "verify_speedup_all_cores",
                "The same on all cores",
                speedup(SLOTS * cores, all_cores),
            ),
            ("hash_ns", "SHA-256 chain, ns a hash", each(hash, HASHES.get())),
            ("hash_chain_vs_floor", bare, ratio(hash, hash_floor)),
            ("hash_chain_vs_library", crates, ratio(hash, hash_library)),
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
