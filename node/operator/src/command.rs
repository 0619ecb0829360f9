//! `tenure provider`.

use crate::{
    backup::Draft,
    caller::{ask, find, reach, Reached},
    text,
    wire::Request,
};
use std::path::{Path, PathBuf};
use tenure_cli::{block_on, Failure, Node, Outcome, Output};
use tenure_client::AccountId;
use tenure_input::shown_path;
use tenure_report::{Presence, ProviderStatus, STOPPED};
use tokio::net::UnixStream;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Show what needs attention, and the leases, earnings, funds, certificate and deadlines.
    ///
    /// If the provider's node is not running here, this shows what the node at --rpc knows of it.
    Status {
        /// The provider [default: the one in --base-path].
        #[arg(value_parser = tenure_input::account)]
        account: Option<AccountId>,
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        node: Node,
    },
    /// Take no more leases or renewals, and say when the last lease ends. It outlasts a restart.
    Drain {
        /// Still take those that end within this time from now, such as 3d.
        #[arg(long = "in", value_name = "DURATION", value_parser = tenure_input::duration_secs)]
        secs: Option<u32>,
        #[command(flatten)]
        common: Common,
    },
    /// End a drain, and offer again.
    Resume(Common),
    /// Read the provider's file again, as SIGHUP does. A bad file changes nothing.
    Reload(Common),
    /// Earn a new certificate now. The old one counts until the new one does.
    Benchmark(Common),
    /// Copy the evidence, what renters have delivered and the settings, while the node runs.
    Backup {
        /// A new or empty folder.
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// Copy the provider's key too. Whoever has that can spend all that it owns.
        #[arg(long)]
        with_key: bool,
        #[command(flatten)]
        common: Common,
    },
}

#[derive(Debug, clap::Args)]
pub struct Common {
    /// The node's --base-path, or one chain's folder in it [default: the node's own default, or /var/lib/tenure].
    #[arg(long, short = 'd', value_name = "DIR", env = "TENURE_BASE_PATH")]
    base_path: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

impl Common {
    fn base(&self) -> Option<&Path> {
        self.base_path.as_deref()
    }

    fn connect(&self) -> Result<UnixStream, Failure> {
        let (home, stream) = find(self.base())?;
        let folder = shown_path(&home.folder);
        stream.ok_or(Failure::Error(format!("the provider in {folder} is not running")))
    }

    fn order(&self, request: Request) -> Outcome {
        let (value, text) = block_on(async { ask(self.connect()?, request, |_| Ok(())).await })?;
        self.output.print(value, text);
        Ok(())
    }

    fn status(&self, account: Option<&AccountId>, node: &Node) -> Outcome {
        let absent = block_on(async {
            match reach(self.base(), account)? {
                Reached::Absent(account, presence) => Ok(Some((account, presence))),
                Reached::Running(_, stream) => {
                    let (value, text) = ask(stream, Request::Status, |_| Ok(())).await?;
                    self.output.print(value, text);
                    Ok(None)
                }
            }
        })?;
        let Some((account, presence)) = absent else { return Ok(()) };
        let is_stopped = matches!(presence, Presence::Stopped);
        let read =
            node.with(async |chain| Ok(ProviderStatus::read(&chain, account, presence).await?));
        let status = read.map_err(|failure| match failure {
            Failure::Error(cause) if is_stopped => Failure::Error(format!("{STOPPED}: {cause}")),
            other => other,
        })?;
        self.output.print(&status, text::status(&status));
        Ok(())
    }

    fn back_up(&self, folder: &Path, with_key: bool) -> Outcome {
        let unwritten =
            |cause| Failure::Error(format!("cannot write {}: {cause}", shown_path(folder)));
        let (mut value, text) = block_on(async {
            let (stream, draft) = (self.connect()?, Draft::begin(folder).map_err(unwritten)?);
            let take = |piece| draft.take(piece).map_err(unwritten);
            let answer = tokio::select! {
                answer = ask(stream, Request::Backup { with_key }, take) => answer?,
                _ = tokio::signal::ctrl_c() => return Err(Failure::Error("interrupted".into())),
            };
            draft.finish().map_err(unwritten)?;
            Ok(answer)
        })?;
        if let Some(fields) = value.as_object_mut() {
            fields.insert("folder".into(), folder.to_string_lossy().into());
        }
        self.output.print(value, format!("Wrote {}. {text}", shown_path(folder)));
        Ok(())
    }
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Self::Status { account, common, node } => common.status(account.as_ref(), node),
            Self::Drain { secs, common } => {
                common.order(Request::Drain { secs: secs.unwrap_or(0) })
            }
            Self::Resume(common) => common.order(Request::Resume),
            Self::Reload(common) => common.order(Request::Reload),
            Self::Benchmark(common) => common.order(Request::Benchmark),
            Self::Backup { folder, with_key, common } => common.back_up(folder, *with_key),
        }
    }
}
