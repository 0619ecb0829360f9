//! The command line.

use crate::commands::{
    attestation, bench, checkpoint, doctor, driver, fish, lease, money, pot, providers,
    timekeepers, upgrade, uptime, workload,
};
use sc_cli::SubstrateCli;
use std::{net::IpAddr, path::PathBuf};
use tenure_sentinel::address::Scope;
use tenure_workload::Version;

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

/// What a node does beside following the chain.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Tenure")]
pub struct Roles {
    /// Evaluate the proof of time, and sign timestamps if the `time` key is in sys.timekeepers.
    ///
    /// Make it with `tenure key generate --scheme ed25519`, and add its phrase with
    /// `tenure key insert --key-type time --scheme ed25519`.
    #[arg(long)]
    pub timekeeper: bool,
    /// The CPU cores that the timekeeper thread may run on, such as 0,2-3.
    #[arg(long, value_name = "CORES", value_parser = tenure_input::cores)]
    pub timekeeper_cpu_cores: Option<::std::vec::Vec<usize>>,
    /// Text that seeds the proof of time, for a chain spec without `potExternalEntropy`.
    #[arg(long, value_name = "TEXT")]
    pub pot_external_entropy: Option<String>,
    /// Earn certificates and serve leases, with the `prov` key.
    ///
    /// Make it with `tenure key generate --scheme ed25519`, and add its phrase with
    /// `tenure key insert --key-type prov --scheme ed25519`.
    #[arg(long)]
    pub provider: bool,
    /// The provider's driver, offer and policy, in TOML.
    ///
    /// For example, to rent out virtual machines:
    ///   endpoint = "http://provider.example:9955"
    ///   offer = { vcpus = 16, memory = "64GiB", disk = "2TiB", multiplier = 1.2 }
    ///   [qemu]
    ///   host = "provider.example"
    ///   listen = "0.0.0.0"
    ///   images.debian.disk = "debian.qcow2"
    #[arg(long, value_name = "FILE", verbatim_doc_comment)]
    pub provider_config: Option<PathBuf>,
    /// The benchmark that the provider runs: 4, which the chain checks, or 3.
    #[arg(long, value_name = "N", default_value = "4", value_parser = workload::version)]
    pub workload_version: Version,
    /// Probe leases and report on them, with the `sent` key.
    #[arg(long)]
    pub sentinel: bool,
    /// Addresses that the sentinel may dial beside public ones: loopback, private, link-local.
    ///
    /// Development and local chains allow loopback.
    #[arg(long, value_name = "SCOPES", value_delimiter = ',')]
    pub sentinel_allow: Vec<Scope>,
    /// Serve the console and the HTTP routes on this port. A provider defaults to 9955, or, without --provider-config, to a free port if that is taken.
    #[arg(long, value_name = "PORT")]
    pub http_port: Option<u16>,
    /// The address to serve HTTP on.
    #[arg(long, value_name = "IP", default_value = "127.0.0.1")]
    pub http_address: IpAddr,
    /// Lift the limits on rate and batch size of an RPC port that is open to other machines.
    ///
    /// Without it each address has 100 calls a second, and a batch holds 100 calls.
    #[arg(long)]
    pub rpc_no_limits: bool,
    /// Keep the compiled runtime in this folder, so that the next start is seconds shorter.
    ///
    /// The node runs the machine code that it finds there, so nobody else may be able to write to it.
    #[arg(long, value_name = "DIR", env = "TENURE_WASM_CACHE")]
    pub wasm_cache: Option<PathBuf>,
    /// Use this well-known key for the roles above, without being a validator.
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = crate::keys::WELL_KNOWN)]
    pub dev_key: Option<String>,
}

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// List the providers, cheapest first.
    Providers(providers::List),
    /// Rent a machine: quote, create, list, show, ssh, watch, renew, end, cancel.
    #[command(subcommand)]
    Lease(lease::Command),
    /// Show a provider's benchmark certificate.
    Certificate(providers::Certificate),
    /// Show the trusted timekeepers, or change them as a council member.
    #[command(subcommand)]
    Timekeepers(timekeepers::Command),
    /// Show an account's XE and XUSD.
    Balance(money::Show),
    /// Give an account XE and XUSD from //Alice's, on a development or local chain.
    Fund(money::Fund),
    /// Check the CPU, the node, its peers, the timekeepers, the clock and your keys, and name each fix.
    Doctor(doctor::Command),
    /// Generate, inspect and insert keys.
    #[command(subcommand)]
    Key(sc_cli::KeySubcommand),
    /// Print a shell's completion script. In bash: source <(tenure completions bash)
    Completions { shell: clap_complete::Shell },
    /// Export and check the proof of one interval.
    #[command(subcommand)]
    Uptime(uptime::Command),
    /// Challenge samples of uptime claims, within a budget.
    Fish(fish::Command),
    /// Prove, verify and calibrate the proof of time.
    #[command(subcommand)]
    Pot(pot::Command),
    /// Check a timekeeper's attestation.
    #[command(subcommand)]
    Attestation(attestation::Command),
    /// Run a provider's benchmark.
    #[command(subcommand)]
    Workload(workload::Command),
    /// Measure the AES and SHA-256 kernels against this CPU's limits.
    Bench(bench::Command),
    /// The bundled workload drivers: QEMU, and the placeholder of development chains.
    #[command(subcommand)]
    Driver(driver::Command),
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
        crate::chain_spec::load(id)
    }
}
