//! Finding a provider's node on this machine, and asking it, for a command or for the console.

use crate::{
    door::Home,
    wire::{self, Reply, Request, MAX_REPLY_BYTES},
};
use serde_json::Value;
use std::{path::Path, time::Duration};
use tenure_cli::{output::say, usage, Failure, Outcome};
use tenure_client::AccountId;
use tenure_input::{escaped, shown_path};
use tenure_report::{Asking, Local, Nearby, Presence};
use tokio::{net::UnixStream, time::timeout};

/// Where the shipped systemd unit keeps its data.
const SERVICE_BASE_PATH: &str = "/var/lib/tenure";
/// A node that says nothing for this long is frozen, unless it is running a benchmark.
const SILENCE_LIMIT: Duration = Duration::from_secs(180);
/// A page is told sooner, and asks again.
const PAGE_LIMIT: Duration = Duration::from_secs(20);

/// A provider, and the line to its node if that runs.
type Found = (Home, Option<UnixStream>);

fn homes(base: Option<&Path>) -> Result<Vec<Home>, String> {
    if let Some(base) = base {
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

pub fn find(base: Option<&Path>) -> Result<Found, Failure> {
    let place = base.map_or("the usual places".into(), shown_path);
    let none = format!("no provider with a driver has run in {place}: give its node's --base-path, which its log names at the start");
    choose(homes(base).map_err(Failure::Error)?)?.ok_or(Failure::Error(none))
}

pub enum Reached {
    Running(AccountId, UnixStream),
    Absent(AccountId, Presence),
}

/// The node of `account`, or else of the one provider here.
pub fn reach(base: Option<&Path>, account: Option<&AccountId>) -> Result<Reached, Failure> {
    let (home, stream) = match account {
        // Anyone may see what the chain knows, whatever is on this machine.
        Some(account) => {
            let mut homes = homes(base).unwrap_or_default();
            homes.retain(|home| home.provider() == account);
            match choose(homes)? {
                Some(found) => found,
                None => return Ok(Reached::Absent(account.clone(), Presence::Unknown)),
            }
        }
        None => find(base)?,
    };
    Ok(match stream {
        Some(stream) => Reached::Running(home.provider().clone(), stream),
        None => Reached::Absent(home.provider().clone(), Presence::Stopped),
    })
}

/// Gives the node's answer as JSON and as text. `take` is given the pieces of a backup.
pub async fn ask(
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
        let reply = timeout(limit, wire::receive(&mut stream, MAX_REPLY_BYTES)).await;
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

/// The providers on this machine, for `tenure console`.
pub struct Providers;

impl Nearby for Providers {
    fn status<'a>(&'a self, base: Option<&'a Path>, account: Option<&'a AccountId>) -> Asking<'a> {
        Box::pin(async move {
            let (account, stream) = match reach(base, account).map_err(Failure::cause)? {
                Reached::Absent(account, presence) => return Ok(Local::Absent(account, presence)),
                Reached::Running(account, stream) => (account, stream),
            };
            Ok(match timeout(PAGE_LIMIT, ask(stream, Request::Status, |_| Ok(()))).await {
                Ok(Ok((status, _))) => Local::Running(status),
                Ok(Err(failure)) => Local::Mute(account, failure.cause()),
                Err(_) => Local::Mute(account, format!("it was silent for {PAGE_LIMIT:?}")),
            })
        })
    }
}
