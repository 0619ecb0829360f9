//! `tenure workload`.

use indicatif::ProgressBar;
use serde_json::Value;
use tenure_attestation::{Nanos, Quorum};
use tenure_cli::{usage, Outcome, Output};
use tenure_client::AccountId;
use tenure_input::count;
use tenure_workload::{v3, Sampled, Size, Version};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Run a benchmark and print its results.
    Run {
        /// 3, 4 or 5.
        #[arg(long, value_name = "N", value_parser = version)]
        workload_version: Version,
        /// The start attestations' median, in Unix nanoseconds.
        #[arg(long, value_name = "NANOS", allow_negative_numbers = true, value_parser = count::<Nanos>)]
        start_median: Nanos,
        /// The start attestations' Merkle root, which the seed covers from workload 4 on.
        #[arg(long, value_name = "HEX", required_if_eq_any([("workload_version", "4"), ("workload_version", "5")]), value_parser = tenure_input::hex::<32>)]
        start_root: Option<[u8; 32]>,
        /// The provider's key, in hex or SS58.
        #[arg(long, value_name = "HEX", value_parser = tenure_input::account)]
        provider: AccountId,
        /// Hashes in the chain.
        #[arg(long, value_name = "N", default_value_t = Size::FULL.iterations, value_parser = count::<u64>)]
        iterations: u64,
        /// 32-byte entries in the table.
        #[arg(long, value_name = "N", default_value_t = Size::FULL.table_entries, value_parser = count::<u64>)]
        table_entries: u64,
        /// Dependent reads of the table.
        #[arg(long, value_name = "N", default_value_t = Size::FULL.reads, value_parser = count::<u64>)]
        reads: u64,
        #[command(flatten)]
        output: Output,
    },
}

pub fn version(text: &str) -> Result<Version, String> {
    Version::from_number(count(text)?).ok_or("the workloads are 3, 4 and 5".into())
}

impl Command {
    pub fn run(&self) -> Outcome {
        let &Self::Run {
            workload_version,
            start_median,
            start_root,
            ref provider,
            iterations,
            table_entries,
            reads,
            output,
        } = self;
        let size = Size { iterations, table_entries, reads };
        size.check().map_err(usage)?;
        let start = Quorum {
            not_before: start_median,
            not_after: start_median,
            lower: start_median,
            upper: start_median,
            root: start_root.unwrap_or_default(),
        };
        let seed = workload_version.seed(provider.as_ref(), &start);

        let bar = ProgressBar::new(iterations);
        let progress = &mut |done| bar.set_position(done);
        let mut results = vec![("seed", seed)];
        let mut proof_bytes = None;
        match Sampled::run(workload_version, seed, size, progress) {
            None => {
                let v3::Outcome { cpu_hash, memory_proof, work_proof } =
                    v3::run(seed, size, progress);
                results.extend([
                    ("cpu_hash", cpu_hash),
                    ("memory_proof", memory_proof),
                    ("work_proof", work_proof),
                ]);
            }
            Some(run) => {
                let roots = run.roots();
                // A real challenge comes from the chain. Any other gives a proof of much the same size.
                let bytes = || run.open(&roots.work_proof()).0.len();
                proof_bytes = (workload_version == Version::V5).then(bytes);
                results.extend([
                    ("chain_root", roots.chain),
                    ("table_root", roots.table),
                    ("reads_root", roots.reads),
                    ("work_proof", roots.work_proof()),
                ]);
            }
        }
        bar.finish_and_clear();
        let hashes = results.iter().map(|(name, hash)| (*name, Value::from(hex::encode(hash))));
        let values = Vec::from_iter(hashes.chain(proof_bytes.map(|it| ("proof_bytes", it.into()))));
        let line = |(name, value): &(&str, Value)| {
            format!("{name:<13} {}", value.to_string().trim_matches('"'))
        };
        let text = Vec::from_iter(values.iter().map(line)).join("\n");
        output.print(Value::from_iter(values), text);
        Ok(())
    }
}
