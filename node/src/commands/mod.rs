//! Running what the command line asks for.

pub mod attestation;
pub mod bench;
pub mod checkpoint;
pub mod doctor;
pub mod driver;
mod filters;
pub mod fish;
pub mod lease;
pub mod money;
mod node;
mod output;
pub mod pot;
pub mod providers;
mod signer;
pub mod timekeepers;
pub mod upgrade;
pub mod uptime;
pub mod workload;

use crate::cli::{Cli, Command};
use clap::CommandFactory;
use output::Output;
use sc_cli::SubstrateCli;
use std::{fmt::Display, future::Future, io::Write, process::ExitCode, sync::Arc};
use tenure_client::{Chain, Remote};

/// Why a command did not succeed.
pub enum Failure {
    /// A check failed, and has said so. The exit code is 1.
    Check,
    /// The work could not be done. The exit code is 1.
    Error(String),
    /// An argument is wrong. The exit code is 2, as it is for clap's own errors.
    Usage(String),
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Error(error.to_string())
    }
}

fn usage(cause: impl Display) -> Failure {
    Failure::Usage(cause.to_string())
}

type Outcome = Result<(), Failure>;

/// Which node to talk to.
#[derive(Debug, clap::Args)]
pub struct Node {
    /// The node's RPC URL.
    #[arg(long, value_name = "URL", env = "TENURE_RPC", default_value = "ws://127.0.0.1:9944")]
    rpc: String,
}

impl Node {
    /// Runs `task` against the node.
    fn with<T, F: Future<Output = Result<T, Failure>>>(
        &self,
        task: impl FnOnce(Chain) -> F,
    ) -> Result<T, Failure> {
        let remote = Remote::new(&self.rpc).map_err(|cause| usage(format!("--rpc: {cause}")))?;
        block_on(task(Chain::new(Arc::new(remote))))
    }
}

fn block_on<T>(task: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(task)
}

fn complete(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "tenure", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}

/// Runs the command line.
pub fn run() -> ExitCode {
    let cli = Cli::from_args();
    let outcome = match &cli.command {
        Some(Command::Pot(command)) => command.run(),
        Some(Command::Attestation(command)) => command.run(),
        Some(Command::Workload(command)) => command.run(),
        Some(Command::Bench(command)) => command.run(),
        Some(Command::Lease(command)) => command.run(),
        Some(Command::Uptime(command)) => command.run(),
        Some(Command::Fish(command)) => command.run(),
        Some(Command::Driver(command)) => command.run(),
        Some(Command::Providers(command)) => command.run(),
        Some(Command::Certificate(command)) => command.run(),
        Some(Command::Timekeepers(command)) => command.run(),
        Some(Command::Balance(command)) => command.run(),
        Some(Command::Fund(command)) => command.run(),
        Some(Command::Doctor(command)) => command.run(),
        Some(Command::Checkpoint(command)) => command.run(),
        Some(Command::TryUpgrade(command)) => command.run(),
        Some(Command::Completions { shell }) => complete(*shell),
        _ => node::run(&cli),
    };
    let (code, cause) = match outcome {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Check) => return ExitCode::FAILURE,
        Err(Failure::Error(cause)) => (1, cause),
        Err(Failure::Usage(cause)) => (2, cause),
    };
    eprintln!("error: {cause}");
    ExitCode::from(code)
}
