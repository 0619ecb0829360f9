//! `tenure provider`.

use crate::{
    backup::Draft,
    door::Home,
    text,
    wire::{self, Reply, Request, MAX_REPLY_BYTES},
};
use serde_json::Value;
use std::{
    path::{Path, PathBuf},
    time::Duration,
};
use tenure_cli::{block_on, output::say, usage, Failure, Node, Outcome, Output};
use tenure_client::AccountId;
use tenure_input::{escaped, shown_path};
use tenure_report::{Presence, ProviderStatus};
use tokio::net::UnixStream;

/// Where the shipped systemd unit keeps its data.
const SERVICE_BASE_PATH: &str = "/var/lib/tenure";
/// A node that says nothing for this long is frozen, unless it is running a benchmark.
const SILENCE_LIMIT: Duration = Duration::from_secs(180);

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

/// A provider, and the line to its node if that runs.
type Found = (Home, Option<UnixStream>);

impl Common {
    fn homes(&self) -> Result<Vec<Home>, String> {
        if let Some(base) = &self.base_path {
            return Home::all_in(base);
        }
        let own = directories::ProjectDirs::from("", "", "tenure");
        let homes = own.map_or(Ok(Vec::new()), |own| Home::all_in(own.data_local_dir()))?;
        match Home::all_in(Path::new(SERVICE_BASE_PATH)) {
            Ok(more) => Ok(homes.into_iter().chain(more).collect()),
            Err(cause) if homes.is_empty() => Err(cause),
            Err(_) => Ok(homes),
        }
    }

    /// The one of `homes` that runs, or else the only one.
    fn choose(homes: Vec<Home>) -> Result<Option<Found>, Failure> {
        let call = |home: Home| home.call().map(|stream| (home, stream));
        let mut found = homes.into_iter().map(call).collect::<Result<Vec<_>, _>>()?;
        if found.iter().any(|(_, stream)| stream.is_some()) {
            found.retain(|(_, stream)| stream.is_some());
        }
        if found.len() > 1 {
            let chains = found.iter().filter_map(|(home, _)| home.folder.parent().map(shown_path));
            let chains = Vec::from_iter(chains).join(", ");
            return Err(usage(format!(
                "there are several providers: give one of {chains} as --base-path"
            )));
        }
        Ok(found.pop())
    }

    fn find(&self) -> Result<Found, Failure> {
        let place = self.base_path.as_deref().map_or("the usual places".into(), shown_path);
        let none = format!("no provider with a driver has run in {place}: give its node's --base-path, which its log names at the start");
        Self::choose(self.homes().map_err(Failure::Error)?)?.ok_or(Failure::Error(none))
    }

    fn connect(&self) -> Result<UnixStream, Failure> {
        let (home, stream) = self.find()?;
        let folder = shown_path(&home.folder);
        stream.ok_or(Failure::Error(format!("the provider in {folder} is not running")))
    }

    fn order(&self, request: Request) -> Outcome {
        let (value, text) = block_on(async { ask(self.connect()?, request, |_| Ok(())).await })?;
        self.output.print(value, text);
        Ok(())
    }

    fn status(&self, account: Option<&AccountId>, node: &Node) -> Outcome {
        let mut absent = None;
        let answer = block_on(async {
            let found = match account {
                // Anyone may see what the chain knows, whatever is on this machine.
                Some(account) => {
                    let mut homes = self.homes().unwrap_or_default();
                    homes.retain(|home| home.provider() == account);
                    Self::choose(homes)?
                }
                None => Some(self.find()?),
            };
            match found {
                Some((_, Some(stream))) => {
                    return ask(stream, Request::Status, |_| Ok(())).await.map(Some)
                }
                Some((home, None)) => absent = Some((home.provider().clone(), Presence::Stopped)),
                None => absent = account.map(|account| (account.clone(), Presence::Unknown)),
            }
            Ok(None)
        })?;
        if let Some((value, text)) = answer {
            self.output.print(value, text);
        }
        let Some((account, presence)) = absent else { return Ok(()) };
        let is_stopped = matches!(presence, Presence::Stopped);
        let read =
            node.with(async |chain| Ok(ProviderStatus::read(&chain, account, presence).await?));
        let status = read.map_err(|failure| match failure {
            Failure::Error(cause) if is_stopped => Failure::Error(format!(
                "the provider's node is not running. To see what the chain knows, name another node with --rpc: {cause}"
            )),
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

/// Gives the node's answer as JSON and as text. `take` is given the pieces of a backup.
async fn ask(
    mut stream: UnixStream,
    request: Request,
    take: impl Fn(Reply) -> Outcome,
) -> Result<(Value, String), Failure> {
    let is_stranger = ![0, stream.peer_cred()?.uid()].contains(&nix::unistd::geteuid().as_raw());
    let lost = |cause: std::io::Error| {
        Failure::Error(match is_stranger {
            true => "the node answers only its own user and root".into(),
            false => format!("the node has not finished its answer: {cause}"),
        })
    };
    let limit = if matches!(request, Request::Benchmark) { Duration::MAX } else { SILENCE_LIMIT };
    wire::send(&mut stream, &request).await.map_err(lost)?;
    loop {
        let reply = tokio::time::timeout(limit, wire::receive(&mut stream, MAX_REPLY_BYTES)).await;
        match reply.map_err(|late| lost(late.into()))?.map_err(lost)? {
            Reply::Done { json, text } => {
                return Ok((serde_json::from_str(&json)?, escaped(&text, &['\n'])))
            }
            Reply::Failed(cause) => return Err(Failure::Error(cause)),
            Reply::Stage(stage) => say(escaped(&stage, &[])),
            piece => take(piece)?,
        }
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
