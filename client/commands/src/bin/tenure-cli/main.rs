//! The `tenure-cli` binary.

use clap::{CommandFactory, Parser};

const NAME: &str = env!("CARGO_BIN_NAME");

/// Rent compute on a Tenure chain, sit on its council, or check its providers' claims.
///
/// This program talks to a node, which --rpc or TENURE_RPC names. To run one, use `tenure`, which
/// has these commands too.
#[derive(Debug, Parser)]
#[command(name = NAME, version, propagate_version = true)]
enum Cli {
    #[command(flatten)]
    Shared(Box<tenure_cli::Command>),
    /// Generate and inspect keys.
    #[command(subcommand)]
    Key(tenure_cli::key::Command),
    /// Print a shell's completion script. In bash: source <(tenure-cli completions bash)
    Completions { shell: clap_complete::Shell },
}

fn main() -> std::process::ExitCode {
    tenure_input::PROGRAM.set(NAME);
    let cli = match tenure_cli::parse(Cli::command()) {
        Ok(cli) => cli,
        Err(code) => return code,
    };
    tenure_cli::exit_code(match cli {
        Cli::Shared(command) => command.run(),
        Cli::Key(command) => command.run(),
        Cli::Completions { shell } => tenure_cli::complete(shell, Cli::command()),
    })
}
