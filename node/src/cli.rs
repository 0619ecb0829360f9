//! The command line.

use crate::{
    commands::{bench, checkpoint, driver, key, pot, runtime, spec, upgrade, workload},
    flags::Roles,
};
use sc_cli::SubstrateCli;

const EXAMPLES: &str = "\
Without a command, tenure runs a node. To try it:
  tenure --dev                                               a chain with a provider
  tenure lease create --duration 30s --dev-key bob --watch   rent from it, in a second terminal
  tenure --provider --provider-config FILE --chain SPEC      provide
  tenure --validator --timekeeper --chain SPEC               keep time
  tenure doctor                                              find out what is wrong
A provider serves the console at http://127.0.0.1:9955. `tenure COMMAND --help` describes each
command. The node's own flags are last, under \"Tenure\".";

#[derive(Debug, clap::Parser)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub run: sc_cli::RunCmd,
    #[command(flatten)]
    pub roles: Roles,
}

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    #[command(flatten)]
    Shared(Box<tenure_cli::Command>),
    /// Look after the provider on this machine: status, drain, resume, reload, benchmark, backup.
    #[command(subcommand)]
    Provider(tenure_operator::Command),
    /// Generate, inspect and insert keys.
    #[command(subcommand)]
    Key(key::Command),
    /// Print a shell's completion script. In bash: source <(tenure completions bash)
    Completions { shell: clap_complete::Shell },
    /// Prove, verify and calibrate the proof of time.
    #[command(subcommand)]
    Pot(pot::Command),
    /// Run a provider's benchmark.
    #[command(subcommand)]
    Workload(workload::Command),
    /// Measure the AES and SHA-256 kernels against this CPU's limits.
    Bench(bench::Command),
    /// The bundled workload drivers: QEMU, and the placeholder of development chains.
    #[command(subcommand)]
    Driver(driver::Command),
    /// Write a new chain's spec, or put a checkpoint into one.
    #[command(subcommand)]
    Spec(spec::Command),
    /// Upgrade a chain's runtime, to this binary's own or to one in a file.
    #[command(subcommand)]
    Runtime(Box<runtime::Command>),
    /// Print the newest final block, as the checkpoint for a chain spec.
    Checkpoint(checkpoint::Command),
    /// Try this binary's runtime on a chain's exported state, with every check.
    TryUpgrade(upgrade::Command),
    /// Print a chain spec.
    BuildSpec(sc_cli::BuildSpecCmd),
    /// Import a known block again, to check it.
    CheckBlock(sc_cli::CheckBlockCmd),
    /// Write blocks to a file.
    ExportBlocks(sc_cli::ExportBlocksCmd),
    /// Write a block's state as a chain spec.
    ExportState(sc_cli::ExportStateCmd),
    /// Import blocks from a file.
    ImportBlocks(sc_cli::ImportBlocksCmd),
    /// Delete the chain database. Keys and evidence stay.
    PurgeChain(sc_cli::PurgeChainCmd),
    /// Undo blocks that are not final. A validator that does so alone may then equivocate.
    Revert(sc_cli::RevertCmd),
}

impl SubstrateCli for Cli {
    fn impl_name() -> String {
        "Tenure".into()
    }

    fn impl_version() -> String {
        env!("CARGO_PKG_VERSION").into()
    }

    fn description() -> String {
        format!("{}\n\n{EXAMPLES}", env!("CARGO_PKG_DESCRIPTION"))
    }

    fn author() -> String {
        "The Tenure contributors".into()
    }

    fn support_url() -> String {
        "the Tenure issue tracker".into()
    }

    fn copyright_start_year() -> i32 {
        2026
    }

    fn load_spec(&self, id: &str) -> Result<Box<dyn sc_service::ChainSpec>, String> {
        let needs_genesis = match &self.command {
            Some(Command::BuildSpec(command)) => command.raw,
            Some(Command::Key(_) | Command::PurgeChain(_)) => false,
            _ => true,
        };
        crate::chain_spec::load(id, self.roles.wasm_cache.as_deref().filter(|_| needs_genesis))
    }
}
