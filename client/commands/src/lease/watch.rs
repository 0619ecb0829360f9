//! `tenure lease watch`.

use super::{home::Home, short, Target};
use crate::{output::say, usage, Failure, Outcome, Output};
use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};
use tenure_agent::Settings;
use tenure_client::{AccountId, Chain, Key, Scheme};
use tenure_consumer::{journal::Journal, Event, Feed, Policy, Review, Station};
use tenure_input::PROGRAM;
use tenure_lease::LeaseId;
use tenure_program::Program;
use tenure_speed_check::Mode;

/// How long a running agent may take to find a new lease.
const PICK_UP: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum ReviewArg {
    /// Confirm them, if the probe passes now.
    Confirm,
    /// Contest their epochs, with a bond from the heartbeat key's account.
    Contest,
    /// Leave them weak.
    Ignore,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum SpeedCheckArg {
    /// Stop signing after three failures in five. A check that cannot be run is none, unless the lease
    /// has a --min-speed or is failing already.
    Try,
    /// The same, but it always is one.
    Require,
    /// Run none.
    Off,
}

/// How to watch. A new lease keeps these for the agent, and for `lease watch`.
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
    /// What to do about intervals that passed while the watcher was not running [default: confirm].
    #[arg(long, value_enum)]
    review: Option<ReviewArg>,
    /// Contest weak intervals in which the probe failed.
    #[arg(long)]
    contest_failures: bool,
    /// End the lease once the probe has failed for this long. That needs `tenure lease delegate`.
    #[arg(long, value_name = "TIME", value_parser = tenure_input::duration_secs)]
    give_up_after: Option<u32>,
    /// Whether to time a second of hashing inside the workload now and then [default: try].
    #[arg(long, value_enum)]
    speed_check: Option<SpeedCheckArg>,
    /// The mean time between two speed checks [default: 10 intervals, and at least 200s].
    #[arg(long, value_name = "TIME", value_parser = tenure_input::duration_secs)]
    speed_check_every: Option<u32>,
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

/// The program that a flag names, if it can be run.
pub fn executable(flag: &str, path: &Path) -> Result<Program, Failure> {
    let refuse = |cause| usage(format!("{flag} {}: {cause}", tenure_input::shown_path(path)));
    tenure_program::check(path).map_err(refuse)?;
    // A link stays one: it may be to a program of many names, or be moved to each new version.
    Ok(Program { path: std::path::absolute(path)?, arguments: Vec::new() })
}

impl Watching {
    pub fn probe(&self) -> Result<Option<Program>, Failure> {
        self.probe.as_ref().map(|path| executable("--probe", path)).transpose()
    }

    /// The flags, with `saved` for those that are not given.
    fn over(&self, saved: Settings) -> Result<Settings, Failure> {
        let review = self.review.map(|review| match review {
            ReviewArg::Confirm => Review::Confirm,
            ReviewArg::Contest => Review::Contest,
            ReviewArg::Ignore => Review::Ignore,
        });
        let speed_check = self.speed_check.map(|mode| match mode {
            SpeedCheckArg::Try => Mode::Try,
            SpeedCheckArg::Require => Mode::Require,
            SpeedCheckArg::Off => Mode::Off,
        });
        let policy = Policy {
            review: review.unwrap_or(saved.policy.review),
            contest_failures: self.contest_failures || saved.policy.contest_failures,
            give_up_secs: self.give_up_after.or(saved.policy.give_up_secs),
            speed_check: speed_check.unwrap_or(saved.policy.speed_check),
            speed_check_secs: self.speed_check_every.or(saved.policy.speed_check_secs),
        };
        let probe = self.probe()?.map(|program| program.path).or(saved.probe);
        Ok(Settings { probe, policy, ..saved })
    }

    /// Makes the heartbeat key of a new lease, and saves how that is to be watched.
    pub fn new_key(&self, account: AccountId) -> Result<[u8; 32], Failure> {
        let (home, settings) = (self.home.open(), self.over(Settings::usual(account))?);
        let public = home.new_key()?.public;
        Ok(home.set(&public, &settings).map(|()| public)?)
    }

    /// `tenure agent set`.
    pub fn set(&self, target: &Target) -> Outcome {
        self.probe()?;
        target.node.with(async |chain| {
            let (id, lease, _) = target.read(&chain).await?;
            let (home, public) = (self.home.open(), &lease.request.heartbeat_key);
            self.home.key(public)?;
            let settings = self.over(Settings::usual(lease.consumer))?;
            home.set(public, &settings)?;
            let probe =
                settings.probe.as_deref().map_or("the default".into(), tenure_input::shown_path);
            target
                .output
                .print(&settings, format!("Saved. The probe of {} is {probe}.", short(&id)));
            Ok(())
        })
    }

    /// Says whether anything watches a lease that has just been made.
    pub async fn say_who_watches(&self, id: &LeaseId, has_key: bool) {
        let (home, short, began) = (self.home.open(), short(id), Instant::now());
        while has_key && home.has_agent() && !home.watched()(id) && began.elapsed() < PICK_UP {
            tokio::time::sleep(PICK_UP / 50).await;
        }
        say(match (home.watched()(id), home.has_agent()) {
            (true, _) => "Your agent is watching this lease.".into(),
            _ if !has_key => format!("Nothing is watching this lease from here. Where its heartbeat key is, countersign its heartbeats with: {PROGRAM} lease watch {short} --key-file FILE"),
            (_, true) => format!("Nothing is watching this lease: the agent that runs has not taken it up, so look at its account, its --rpc and its log. Countersign its heartbeats with: {PROGRAM} lease watch {short}"),
            _ => format!("Nothing is watching this lease. `{PROGRAM} agent` watches all of yours. Countersign its heartbeats with: {PROGRAM} lease watch {short}"),
        });
    }

    pub async fn run(&self, chain: Chain, id: LeaseId, key: Key, output: Output) -> Outcome {
        let home = self.home.open();
        let saved = home.settings(&key.public)?;
        let settings = self.over(saved.unwrap_or_else(|| Settings::usual(key.account())))?;
        let probe = settings.program()?;
        let journal = Journal::open(&home.evidence(&id), key, settings.policy)?;
        let view = (Station::new(chain), Feed::Own { agent: home.agent() });
        let report = move |event: Event| output.event(event);
        Ok(tenure_consumer::Watch::new(id, view, journal, probe, report).run().await?)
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
