//! `tenure lease watch`.

use super::{home::Home, Target};
use crate::{usage, Failure, Outcome, Output};
use std::path::PathBuf;
use tenure_client::{Chain, Key, Scheme};
use tenure_consumer::{Policy, Review};
use tenure_lease::LeaseId;
use tenure_program::Program;

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum ReviewArg {
    /// Confirm them, if the probe passes now.
    Confirm,
    /// Contest their epochs, with a bond from the heartbeat key's account.
    Contest,
    /// Leave them weak.
    Ignore,
}

/// How to watch.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Watching")]
pub struct Watching {
    #[command(flatten)]
    pub home: Home,
    /// An executable that exits with 0 while the workload is fine. It is run once an interval
    /// [default: an SSH handshake with a virtual machine, the health checks and published ports of
    /// services, and otherwise no check].
    #[arg(long, value_name = "FILE")]
    probe: Option<PathBuf>,
    /// What to do about intervals that passed while this was not running.
    #[arg(long, value_enum, default_value = "confirm")]
    review: ReviewArg,
    /// Contest weak intervals in which the probe failed.
    #[arg(long)]
    contest_failures: bool,
    /// End the lease once the probe has failed for this long. That needs `tenure lease delegate`.
    #[arg(long, value_name = "TIME", value_parser = tenure_input::duration_secs)]
    give_up_after: Option<u32>,
}

#[derive(Debug, clap::Args)]
pub struct Watch {
    #[command(flatten)]
    target: Target,
    /// A file with the secret of the heartbeat key, not of your account [default: the one that `lease create` or `deploy` made].
    #[arg(long, value_name = "FILE")]
    key_file: Option<PathBuf>,
    #[command(flatten)]
    watching: Watching,
}

impl Watching {
    pub fn probe(&self) -> Result<Option<Program>, Failure> {
        let find = |path: &PathBuf| match path.canonicalize() {
            Ok(path) => Ok(Program { path, arguments: Vec::new() }),
            Err(error) => Err(usage(format!("--probe {}: {error}", path.display()))),
        };
        self.probe.as_ref().map(find).transpose()
    }

    pub async fn run(&self, chain: Chain, id: LeaseId, key: Key, output: Output) -> Outcome {
        let review = match self.review {
            ReviewArg::Confirm => Review::Confirm,
            ReviewArg::Contest => Review::Contest,
            ReviewArg::Ignore => Review::Ignore,
        };
        let policy = Policy {
            review,
            contest_failures: self.contest_failures,
            give_up_secs: self.give_up_after,
        };
        let (folder, report) =
            (self.home.evidence(&id), Box::new(move |event| output.event(event)));
        let watch =
            tenure_consumer::Watch::new(id, chain, key, &folder, policy, self.probe()?, report)?;
        Ok(watch.run().await?)
    }
}

impl Watch {
    pub fn run(&self) -> Outcome {
        self.target.node.with(async |chain| {
            let key = match &self.key_file {
                Some(file) => Key::from_file(file, Scheme::Ed25519).map_err(usage)?,
                None => self
                    .watching
                    .home
                    .key(&self.target.read(&chain).await?.1.request.heartbeat_key)?,
            };
            let id = self.target.id(&chain).await?;
            self.watching.run(chain, id, key, self.target.output).await
        })
    }
}
