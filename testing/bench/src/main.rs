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
    Weights { runtime: PathBuf, folder: PathBuf },
    /// Time workload 3 at full size, against plain `sha2` code.
    Workload { node: PathBuf },
    /// Fill blocks with claims and payouts, and time them against their weights.
    Blocks {
        node: PathBuf,
        /// How many live leases each chain has.
        #[arg(long, value_delimiter = ',', default_value = "10000,100000")]
        leases: Vec<u32>,
    },
    /// Measure what a provider's leases cost it above an idle node.
    Provider {
        node: PathBuf,
        /// How many leases each provider has.
        #[arg(long, value_delimiter = ',', default_value = "1000,10000")]
        leases: Vec<u32>,
    },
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
        Command::Weights { runtime, folder } => weights::run(&runtime, &folder),
        Command::Workload { node } => workload::run(&node),
        Command::Blocks { node, leases } => blocks::run(&node, &leases).await,
        Command::Provider { node, leases } => provider::run(&node, &leases).await,
        Command::Agent { node, leases } => agent::run(&node, leases).await,
        Command::Market { folder, leases } => market::write(&folder, leases),
        Command::Sync { node, blocks, warp_blocks } => {
            sync::kernel_share(&node, blocks).await?;
            sync::warp_against_full(&node, warp_blocks).await
        }
    }
}
