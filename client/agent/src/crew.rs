//! The watchers: one for each lease that is not closed, with the settings that the folder has for it.

use crate::{alarms::Streaks, Error, Home, Settings};
use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};
use tenure_consumer::{journal::Journal, Audience, Event, Feed, Pulse, Sight, Station, Watch};
use tenure_evidence::Store;
use tenure_lease::LeaseId;
use tokio::{
    sync::{mpsc::UnboundedSender, watch},
    task::{AbortHandle, JoinSet},
};

pub(crate) enum Report {
    Event(Event),
    Pulse(Pulse),
}

/// The channel needs no bound: each watcher sends a few reports a round, on the reader's thread.
struct Reporter(LeaseId, UnboundedSender<(LeaseId, Report)>);

impl Audience for Reporter {
    fn event(&self, event: Event) {
        let _ = self.1.send((self.0, Report::Event(event)));
    }

    fn pulse(&self, pulse: Pulse) {
        let _ = self.1.send((self.0, Report::Pulse(pulse)));
    }
}

pub(crate) struct Member {
    sights: watch::Sender<Arc<Sight>>,
    watcher: Option<(AbortHandle, Settings)>,
    /// Why it has no watcher.
    pub trouble: Option<String>,
    pub streaks: Streaks,
}

impl Member {
    pub(crate) fn sight(&self) -> Arc<Sight> {
        self.sights.borrow().clone()
    }

    fn stop(&mut self) {
        self.watcher.take().inspect(|(task, _)| task.abort());
    }
}

pub(crate) struct Crew {
    pub members: BTreeMap<LeaseId, Member>,
    home: Home,
    station: Arc<Station>,
    store: Arc<Store>,
    reports: UnboundedSender<(LeaseId, Report)>,
    tasks: JoinSet<(LeaseId, Result<(), tenure_consumer::Error>)>,
}

impl Crew {
    pub(crate) fn new(
        home: Home,
        station: Arc<Station>,
        store: Arc<Store>,
        reports: UnboundedSender<(LeaseId, Report)>,
    ) -> Self {
        Self { members: BTreeMap::new(), home, station, store, reports, tasks: JoinSet::new() }
    }

    /// Passes on what the chain says of a lease.
    pub(crate) fn see(&mut self, id: LeaseId, sight: Option<Sight>) {
        match (sight.map(Arc::new), self.members.get(&id)) {
            (Some(sight), Some(member)) => drop(member.sights.send_replace(sight)),
            (Some(sight), None) => {
                let (sights, streaks) = (watch::Sender::new(sight), Streaks::default());
                self.members.insert(id, Member { sights, watcher: None, trouble: None, streaks });
                self.staff(id);
            }
            (None, _) => self.members.remove(&id).iter_mut().for_each(Member::stop),
        }
    }

    /// Starts each watcher that is missing, or whose settings have changed.
    pub(crate) fn review(&mut self) {
        Vec::from_iter(self.members.keys().copied()).into_iter().for_each(|id| self.staff(id));
    }

    fn staff(&mut self, id: LeaseId) {
        let Some(member) = self.members.get_mut(&id).filter(|it| !it.sight().is_closed()) else {
            return;
        };
        let sight = member.sight();
        let public = &sight.newest.request.heartbeat_key;
        let usual = || Settings::usual(sight.newest.consumer.clone());
        let settings = self.home.settings(public).map(|saved| saved.unwrap_or_else(usual));
        if member.watcher.as_ref().is_some_and(|(_, used)| settings.as_ref().ok() == Some(used)) {
            return;
        }
        member.stop();
        let start = |settings: Settings| {
            let journal =
                Journal::within(self.store.clone(), self.home.key(public)?, settings.policy);
            let feed =
                Feed::Agent { sights: member.sights.subscribe(), by_hand: self.home.evidence(&id) };
            let (view, reporter) =
                ((self.station.clone(), feed), Reporter(id, self.reports.clone()));
            let watch =
                Box::pin(Watch::new(id, view, journal, settings.program()?, reporter).run());
            Ok((self.tasks.spawn(async move { (id, watch.await) }), settings))
        };
        (member.watcher, member.trouble) = match settings.and_then(start) {
            Ok(watcher) => (Some(watcher), None),
            Err(trouble) => (None, Some(trouble.to_string())),
        };
    }

    /// The leases that have a watcher.
    pub(crate) fn roster(&self) -> BTreeSet<LeaseId> {
        self.members.iter().filter(|(_, it)| it.watcher.is_some()).map(|(id, _)| *id).collect()
    }

    /// Waits for a watcher to end. Only a failure of the shared database ends the agent too.
    pub(crate) async fn next_end(&mut self) -> Result<(), Error> {
        let (id, outcome) = match self.tasks.join_next().await {
            None => std::future::pending().await,
            Some(Err(stopped)) if stopped.is_cancelled() => return Ok(()),
            Some(ended) => ended?,
        };
        if let Err(tenure_consumer::Error::Evidence(fatal)) = outcome {
            return Err(fatal.into());
        }
        if let Some(member) = self.members.get_mut(&id) {
            member.stop();
            member.trouble = outcome.err().map(|cause| cause.to_string());
        }
        Ok(())
    }

    pub(crate) async fn dismiss(&mut self) {
        self.tasks.shutdown().await;
    }
}
