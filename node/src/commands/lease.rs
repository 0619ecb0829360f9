//! `tenure lease`.

use super::{usage, Node, Outcome, Output};
use serde_json::json;
use std::path::PathBuf;
use tenure_client::{Key, Scheme};
use tenure_consumer::{Policy, Review, Watch};
use tenure_input::{show_amount, to_hex};
use tenure_lease::{LeaseId, Multiplier, Params, Resources};
use tenure_program::Program;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Work out a lease's cost at the genesis rates, before the provider's score scales it.
    Price(PriceArgs),
    /// Check and countersign a lease's heartbeats until it closes.
    Watch(WatchArgs),
}

#[derive(Debug, clap::Args)]
pub struct PriceArgs {
    /// Virtual CPUs.
    #[arg(long, value_name = "N", value_parser = tenure_input::count::<u32>)]
    vcpus: u32,
    /// Memory, such as 4GiB.
    #[arg(long, value_name = "SIZE", value_parser = tenure_input::gibibytes)]
    memory: u32,
    /// Disk, such as 100GiB.
    #[arg(long, value_name = "SIZE", value_parser = tenure_input::gibibytes)]
    disk: u32,
    /// From 1m to 365d.
    #[arg(long, value_name = "TIME", value_parser = tenure_input::duration_secs)]
    duration: u32,
    /// The provider's multiplier, from 0.5 to 10.
    #[arg(long, value_name = "FACTOR", default_value = "1.0", value_parser = tenure_input::multiplier)]
    multiplier: Multiplier,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum ReviewArg {
    /// Confirm them, if the probe passes now.
    Confirm,
    /// Contest their epochs, with a bond from the heartbeat key's account.
    Contest,
    /// Leave them weak.
    Ignore,
}

#[derive(Debug, clap::Args)]
pub struct WatchArgs {
    /// The lease's hash.
    #[arg(value_parser = tenure_input::hex::<32>)]
    lease: LeaseId,
    #[command(flatten)]
    node: Node,
    /// A file with the heartbeat key's secret: a seed in hex, a phrase, or //Name.
    #[arg(long, value_name = "FILE")]
    key_file: PathBuf,
    /// Where to keep the evidence [default: tenure/consumer in the user's data folder].
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,
    /// An executable that exits with 0 while the workload is fine. It is run once an interval.
    #[arg(long, value_name = "FILE")]
    probe: Option<PathBuf>,
    /// What to do about intervals that passed while this was not running.
    #[arg(long, value_enum, default_value = "confirm")]
    review: ReviewArg,
    /// Contest weak intervals in which the probe failed.
    #[arg(long)]
    contest_failures: bool,
    #[command(flatten)]
    output: Output,
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Price(arguments) => arguments.run(),
            Self::Watch(arguments) => arguments.run(),
        }
    }
}

impl PriceArgs {
    fn run(&self) -> Outcome {
        let (params, resources) = (
            Params::default(),
            Resources { vcpus: self.vcpus, memory_gib: self.memory, disk_gib: self.disk },
        );
        resources.check().map_err(usage)?;
        if !(params.min_duration_secs..=params.max_duration_secs).contains(&self.duration) {
            return Err(usage("a lease lasts from 1 minute to 365 days"));
        }
        let cost = params
            .economy
            .price(resources, self.duration, self.multiplier)
            .ok_or(usage("the cost is too large"))?;
        self.output.print(
            json!({ "cost": cost.to_string() }),
            format!("{} XUSD ({cost} micro-XUSD)", show_amount(cost)),
        );
        Ok(())
    }
}

impl WatchArgs {
    fn run(&self) -> Outcome {
        let key = Key::from_file(&self.key_file, Scheme::Ed25519).map_err(usage)?;
        let data_dir = self.data_dir.clone().unwrap_or_else(|| {
            sc_service::BasePath::from_project("", "", "tenure").path().join("consumer")
        });
        let find = |path: &PathBuf| {
            path.canonicalize()
                .map_err(|error| usage(format!("--probe {}: {error}", path.display())))
        };
        let probe = self
            .probe
            .as_ref()
            .map(find)
            .transpose()?
            .map(|path| Program { path, arguments: Vec::new() });
        let review = match self.review {
            ReviewArg::Confirm => Review::Confirm,
            ReviewArg::Contest => Review::Contest,
            ReviewArg::Ignore => Review::Ignore,
        };
        let (policy, output) =
            (Policy { review, contest_failures: self.contest_failures }, self.output);
        // A folder for each lease, so that several can be watched at once.
        let folder = data_dir.join(to_hex(&self.lease));
        self.node.with(|chain| async {
            Ok(Watch::new(
                self.lease,
                chain,
                key,
                &folder,
                policy,
                probe,
                Box::new(move |event| output.event(event)),
            )?
            .run()
            .await?)
        })
    }
}
