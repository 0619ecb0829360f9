//! `tenure pot`.

use serde_json::json;
use std::time::{Duration, Instant};
use tenure_cli::{Outcome, Output};
use tenure_pot::{Checkpoints, Iterations, Kernel, Seed, CHECKPOINTS};

#[derive(Debug, clap::Args)]
pub struct Slot {
    /// 16 bytes in hex.
    #[arg(long, value_name = "HEX", value_parser = tenure_input::hex::<16>)]
    seed: [u8; 16],
    /// AES encryptions: a positive multiple of 16.
    #[arg(long, value_name = "N", value_parser = iterations)]
    iterations: Iterations,
}

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Evaluate one slot.
    Prove {
        #[command(flatten)]
        slot: Slot,
        #[command(flatten)]
        output: Output,
    },
    /// Check one slot's checkpoints.
    Verify {
        #[command(flatten)]
        slot: Slot,
        /// Eight values of 16 bytes in hex, with commas between them.
        #[arg(long, value_name = "HEX,...", value_parser = checkpoints)]
        checkpoints: Checkpoints,
        #[command(flatten)]
        output: Output,
    },
    /// Measure the iterations that this machine does in one second.
    Calibrate {
        #[command(flatten)]
        output: Output,
    },
}

pub fn iterations(text: &str) -> Result<Iterations, String> {
    Iterations::new(tenure_input::count(text)?).map_err(|cause| cause.to_string())
}

fn checkpoints(text: &str) -> Result<Checkpoints, String> {
    let list: Vec<_> = text.split(',').map(tenure_input::hex).collect::<Result<_, _>>()?;
    list.try_into()
        .map(Checkpoints)
        .map_err(|list: Vec<_>| format!("expected {CHECKPOINTS} checkpoints, found {}", list.len()))
}

/// The best of several short runs, since other work can only slow one down.
fn calibrate() -> Iterations {
    let (trial, began) = (Iterations::at_most(1 << 22), Instant::now());
    let mut fastest = Duration::MAX;
    while began.elapsed() < Duration::from_secs(2) {
        let run = Instant::now();
        std::hint::black_box(tenure_pot::prove(Seed([0; 16]), trial));
        fastest = fastest.min(run.elapsed());
    }
    Iterations::at_most((trial.get() as f64 / fastest.as_secs_f64()) as u64)
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Prove { slot, output } => {
                let proof = tenure_pot::prove(Seed(slot.seed), slot.iterations);
                let (checkpoints, randomness) =
                    (proof.0.map(hex::encode), hex::encode(proof.output().randomness()));
                let text =
                    format!("checkpoints  {}\nrandomness   {randomness}", checkpoints.join(","));
                output.print(json!({ "checkpoints": checkpoints, "randomness": randomness }), text);
            }
            Self::Verify { slot, checkpoints, output } => {
                output.verdict(tenure_pot::verify(Seed(slot.seed), slot.iterations, checkpoints))?
            }
            Self::Calibrate { output } => {
                let (iterations, kernel) = (calibrate().get(), Kernel::best().name());
                output.print(
                    json!({ "iterations": iterations, "kernel": kernel }),
                    format!("{iterations} iterations make a one-second slot here."),
                );
            }
        }
        Ok(())
    }
}
