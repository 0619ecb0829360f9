//! `tenure driver`.

use super::Outcome;
use std::path::{Path, PathBuf};
use tenure_provider::placeholder;

/// Each verb reads the lease as JSON from standard input.
#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Start the workload unless it is running, and print its address.
    Start,
    /// Exit with 0 if the workload is running.
    Health,
    /// Stop the workload.
    Stop,
    /// The workload itself.
    #[command(hide = true)]
    Serve { file: PathBuf },
}

impl Command {
    pub fn run(&self) -> Outcome {
        let verb = match self {
            Self::Serve { file } => return Ok(placeholder::serve(file)?),
            Self::Start => placeholder::Verb::Start,
            Self::Health => placeholder::Verb::Health,
            Self::Stop => placeholder::Verb::Stop,
        };
        let program = std::env::current_exe()?;
        Ok(placeholder::drive(verb, std::io::stdin(), |file: &Path| {
            let mut command = std::process::Command::new(program);
            command.args(["driver", "serve"]).arg(file);
            command
        })?)
    }
}
