//! The flags that a node has beyond the SDK's.

use crate::commands::workload;
use std::{net::IpAddr, path::PathBuf};
use tenure_sentinel::address::Scope;
use tenure_workload::Version;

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
    /// The benchmark that the provider runs: 5 or 4, which the chain checks, or 3. If the chain
    /// does not accept it, the provider runs the next that it does, or else the newest.
    #[arg(long, value_name = "N", default_value = "5", value_parser = workload::version)]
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
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = tenure_cli::keys::WELL_KNOWN)]
    pub dev_key: Option<String>,
}
