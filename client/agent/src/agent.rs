//! The agent's tasks, and the loop that passes word between them.

mod desk;

use crate::{
    crew::Crew,
    mail::{self, Sink},
    memory::Memory,
    monitor::{self, Figures},
    view::{Changes, View},
    Error, Home, Line,
};
use desk::{Desk, Rules};
use parking_lot::Mutex;
use std::{
    collections::BTreeSet,
    future::Future,
    pin::pin,
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_client::{AccountId, Chain};
use tenure_consumer::Station;
use tenure_evidence::{Keeper, Store};
use tenure_lease::Balance;
use tokio::{
    net::TcpListener,
    sync::{mpsc, watch},
    task::JoinSet,
    time::{interval, sleep, MissedTickBehavior},
};

const POLL: Duration = Duration::from_millis(400);
/// The folder is read this often even if it looks the same, as when a probe has been put back.
const REVIEW: Duration = Duration::from_secs(60);

pub struct Options {
    pub home: Home,
    /// With none, it follows every account that has rented with the folder.
    pub accounts: BTreeSet<AccountId>,
    pub sinks: Vec<Sink>,
    pub listener: Option<TcpListener>,
    /// How many intervals in a row go wrong before a notice.
    pub notify_after: u32,
    /// The least free XUSD, and XE, that is not low.
    pub least_funds: [Balance; 2],
}

impl Options {
    /// The usual `notify_after`.
    pub const NOTIFY_AFTER: u32 = 2;
}

async fn follow(
    mut view: View,
    accounts: watch::Receiver<BTreeSet<AccountId>>,
    found: mpsc::Sender<Result<Changes, String>>,
) {
    loop {
        view.follow(&accounts.borrow());
        let round = view.advance().await.map_err(|cause| cause.to_string());
        let goes_on = matches!(round, Ok(Some(_))) && view.is_behind();
        if let Some(round) = round.transpose() {
            let _ = found.send(round).await;
        }
        sleep(if goes_on { Duration::ZERO } else { POLL }).await;
    }
}

fn renters(home: &Home) -> BTreeSet<AccountId> {
    let saved = home.keys_with_settings().into_iter().filter_map(|key| home.settings(&key).ok()?);
    saved.map(|settings| settings.account).collect()
}

/// Runs until `stop`. A node, a provider or a sink that fails is a warning, and is tried again.
pub async fn run(
    chain: Chain,
    options: Options,
    print: impl Fn(Line),
    stop: impl Future<Output = ()>,
) -> Result<(), Error> {
    let Options { home, accounts, sinks, listener, notify_after, least_funds } = options;
    let store = Arc::new(Store::open_for(&home.agent(), Keeper::Agent).map_err(|error| match error {
        tenure_evidence::Error::Locked(_) => Error::Home(format!(
            "{error}. That is another agent, or a console: stop it first. A console that starts later leaves the watching to the agent"
        )),
        other => other.into(),
    })?);
    home.publish_roster([].iter())?;
    // Each probe that runs holds a few files.
    let _ = fdlimit::raise_fd_limit();
    let (station, figures) = (Station::new(chain.clone()), Arc::new(Mutex::new(Figures::new())));
    let memory = Memory::load(store.clone(), sinks.iter().map(Sink::queue).collect())?;

    let (mut helpers, mut couriers, bell) =
        (JoinSet::new(), JoinSet::new(), watch::Sender::new(()));
    let (attempt, mut attempts) = mpsc::unbounded_channel();
    for sink in sinks {
        let attempt = attempt.clone();
        let report = move |outcome| drop(attempt.send(outcome));
        couriers.spawn(mail::deliver(store.clone(), sink, bell.subscribe(), report));
    }
    let listen = listener.as_ref().and_then(|listener| listener.local_addr().ok());
    if let Some(listener) = listener {
        helpers.spawn(monitor::serve(listener, figures.clone(), chain));
    }
    let (follows_folder, mut orphans) = (accounts.is_empty(), home.keys());
    orphans.retain(|key| follows_folder && !matches!(home.settings(key), Ok(Some(_))));
    let accounts = watch::Sender::new(if follows_folder { renters(&home) } else { accounts });
    let ((found, mut rounds), (report, mut reports)) =
        (mpsc::channel(1), mpsc::unbounded_channel());
    helpers.spawn(follow(View::new(station.clone(), orphans), accounts.subscribe(), found));

    let crew = Crew::new(home.clone(), station.clone(), store, report);
    let rules = Rules { notify_after, least_funds, listen };
    let mut desk = Desk::new((crew, memory), (home.clone(), station, figures), rules, print);
    let (mut stop, mut ticks) = (pin!(stop), interval(Duration::from_millis(500)));
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let (mut stamp, mut reviewed) = (home.stamp(), Instant::now());
    let serve = async {
        loop {
            tokio::select! {
                () = &mut stop => return Ok(()),
                Some(round) = rounds.recv() => desk.see(round)?,
                Some((id, report)) = reports.recv() => desk.hear(id, report),
                Some(outcome) = attempts.recv() => desk.note_delivery(outcome),
                ended = desk.crew.next_end() => ended?,
                Some(ended) = couriers.join_next() => ended??,
                Some(ended) = helpers.join_next() => ended?,
                _ = ticks.tick() => {
                    let changed = std::mem::replace(&mut stamp, home.stamp()) != stamp;
                    if changed || reviewed.elapsed() > REVIEW {
                        reviewed = Instant::now();
                        desk.crew.review();
                        if follows_folder {
                            accounts.send_replace(renters(&home));
                        }
                    }
                    if desk.turn()? {
                        bell.send_replace(());
                    }
                }
            }
        }
    };
    let outcome: Result<(), Error> = serve.await;

    desk.crew.dismiss().await;
    drop(bell);
    // What a watcher has found only once must not be lost.
    while let Ok((id, report)) = reports.try_recv() {
        desk.hear(id, report);
    }
    let saved = desk.turn().map(drop);
    while couriers.join_next().await.is_some() {}
    outcome.and(saved)
}
