//! The long trials behind `scripts/trials`.

use clap::Parser;
use rayon::prelude::*;
use std::{panic::catch_unwind, process::ExitCode};
use tenure_trials::{fuzz, simulation};

#[derive(Parser)]
#[command(about)]
enum Command {
    /// Simulate 100 nodes under faults, once for each seed.
    Simulate {
        #[arg(long, default_value_t = 10_000)]
        seeds: u64,
        #[arg(long, default_value_t = 0)]
        first: u64,
    },
    /// Give each decoder mutations of valid input.
    Fuzz {
        #[arg(long, default_value_t = 1_000_000)]
        inputs: u32,
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
}

fn main() -> ExitCode {
    let failures: Vec<String> = match Command::parse() {
        Command::Simulate { seeds, first } => {
            let broken = |seed: &u64| catch_unwind(|| simulation::run(*seed)).is_err();
            let all = (first..first.saturating_add(seeds)).into_par_iter();
            all.filter(broken).map(|seed| format!("seed {seed}")).collect()
        }
        Command::Fuzz { inputs, seed } => {
            let run = |target: &fuzz::Target| match catch_unwind(|| target.run(seed, inputs)) {
                Ok(decoded) => {
                    println!("{}: {decoded} of {inputs} inputs decoded", target.name);
                    None
                }
                Err(_) => Some(target.name.into()),
            };
            fuzz::TARGETS.par_iter().filter_map(run).collect()
        }
    };
    if failures.is_empty() {
        println!("Every invariant held.");
        return ExitCode::SUCCESS;
    }
    println!("Failed: {}", failures.join(", "));
    ExitCode::FAILURE
}
