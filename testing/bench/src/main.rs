//! The benchmarks behind `scripts/bench` and `scripts/weights`. They need Linux.

mod agent;
mod blocks;
mod genesis;
mod market;
mod node;
mod provider;
mod sync;
mod weights;
mod workload;

use anyhow::Result;
use clap::Parser;
use std::path::PathBuf;

#[derive(Parser)]
#[command(about)]
enum Command {
    /// Run the FRAME benchmarks of a Wasm runtime, and write a file of weights for each pallet.
    Weights {
        runtime: PathBuf,
        folder: PathBuf,
        /// Measure only these, such as `pallet_leases`.
        #[arg(long, value_delimiter = ',')]
        pallets: Vec<String>,
    },
    /// Time each workload at full size, and the check of a proof by a runtime with benchmarks.
    Workload { node: PathBuf, runtime: PathBuf },
    /// Fill blocks with each step of a lease's life, time them, and derive the chain's capacity.
    Blocks(blocks::Options),
    /// Measure what a provider's leases cost it above an idle node.
    Provider {
        node: PathBuf,
        /// How many leases each provider has.
        #[arg(long, value_delimiter = ',', default_value = "1000,10000")]
        leases: Vec<u32>,
    },
    /// The resident driver of those providers.
    #[command(hide = true)]
    Serve,
    /// Measure what an agent takes for the leases of a real provider.
    Agent {
        node: PathBuf,
        #[arg(long, default_value_t = 1_000)]
        leases: u32,
    },
    /// Write the spec of a chain with many renters, for the console's benchmark.
    Market { folder: PathBuf, leases: u32 },
    /// Measure how much of a fresh node's sync is AES work, and a warp sync against a full one.
    Sync {
        node: PathBuf,
        /// The chain's length. Each block takes six `live` slots to make.
        #[arg(long, default_value_t = 16)]
        blocks: u32,
        /// The length of the chain for the warp sync.
        #[arg(long, default_value_t = 10_000)]
        warp_blocks: u32,
    },
}

#[tokio::main]
async fn main() -> Result<()> {
    match Command::parse() {
        Command::Weights { runtime, folder, pallets } => weights::run(&runtime, &folder, &pallets),
        Command::Workload { node, runtime } => workload::run(&node, &runtime),
        Command::Blocks(options) => blocks::run(&options),
        Command::Provider { node, leases } => provider::run(&node, &leases).await,
        Command::Serve => provider::driver::serve().await,
        Command::Agent { node, leases } => agent::run(&node, leases).await,
        Command::Market { folder, leases } => market::write(&folder, leases),
        Command::Sync { node, blocks, warp_blocks } => {
            sync::kernel_share(&node, blocks).await?;
            sync::warp_against_full(&node, warp_blocks).await
        }
    }
}
