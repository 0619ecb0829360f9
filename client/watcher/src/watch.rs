//! Following one lease, from its request to its close.

mod books;
mod checking;
mod probing;

use crate::{
    contests,
    exchange::Exchange,
    guard::{self, Guard},
    journal::Journal,
    probe::Probe,
    scene::{Scene, HEARING},
    sender::Sender,
    station::Turns,
    Error, Event, Pulse, Sight, Station,
};
use std::{path::PathBuf, sync::Arc, time::Duration};
use tenure_attestation::SECOND;
use tenure_client::Head;
use tenure_evidence::Store;
use tenure_input::to_hex;
use tenure_lease::{Lease, LeaseId, Status};
use tenure_program::Program;
use tenure_speed_check::Report;
use tokio::{sync::watch, task::JoinSet};

const RETRY: Duration = Duration::from_millis(500);

/// Where a watcher's view of its lease comes from.
pub enum Feed {
    /// It asks the node. This is the folder of an agent on the same machine.
    Own { agent: PathBuf },
    /// An agent tells it. While `lease watch` has this folder open, that alone signs and acts.
    Agent { sights: watch::Receiver<Arc<Sight>>, by_hand: PathBuf },
}

/// Whoever a watcher reports to.
pub trait Audience: Send + Sync {
    fn event(&self, event: Event);

    fn pulse(&self, _: Pulse) {}
}

impl<F: Fn(Event) + Send + Sync> Audience for F {
    fn event(&self, event: Event) {
        self(event)
    }
}

/// What a look for contests depends on: the lease's claims and length, and the epochs of the
/// chain's time and of the next heartbeat.
type Occasion = [u32; 4];

/// The daemon.
pub struct Watch {
    id: LeaseId,
    station: Arc<Station>,
    feed: Feed,
    journal: Journal,
    audience: Box<dyn Audience>,
    /// The lease as last seen, once it has been accepted for good.
    known: Option<(Arc<Sight>, Arc<Turns>)>,
    /// Whether the other folder of the feed may have evidence that the journal lacks.
    may_lack_evidence: bool,
    probe: Probe,
    /// The interval of the newest probe, and whether that may be signed.
    probed: Option<(u32, bool)>,
    /// The best block at that time.
    probed_at: Head,
    /// At most one speed check, which gives the interval in which it began.
    checks: JoinSet<Result<(u32, Report), Error>>,
    exchange: Exchange,
    guard: Guard,
    sender: Sender,
    acted_at: Head,
    /// When no contest was last found to be due.
    content_at: Option<Occasion>,
    pruned_until: u32,
    /// The lease's length when its nearing end was last reported.
    warned_at: Option<u32>,
    last_warning: Option<Event>,
}

impl Watch {
    pub fn new(
        id: LeaseId,
        (station, feed): (Arc<Station>, Feed),
        journal: Journal,
        probe: Option<Program>,
        audience: impl Audience + 'static,
    ) -> Self {
        Self {
            id,
            sender: Sender::new(station.chain.clone(), journal.key().clone()),
            probe: Probe::new(probe, journal.key().clone()),
            station,
            feed,
            journal,
            audience: Box::new(audience),
            known: None,
            may_lack_evidence: true,
            probed: None,
            probed_at: Head::default(),
            checks: JoinSet::new(),
            exchange: Exchange::default(),
            guard: Guard::default(),
            acted_at: Head::default(),
            content_at: None,
            pruned_until: 0,
            warned_at: None,
            last_warning: None,
        }
    }

    /// Runs until the lease is closed in a finalised block. A node or a provider that cannot be
    /// reached is a warning, and is tried again.
    pub async fn run(mut self) -> Result<(), Error> {
        loop {
            // A round is large, and most of an agent's watchers are between two.
            let pause = match Box::pin(self.round()).await {
                Ok(None) => return Ok(()),
                Ok(Some(pause)) => pause,
                Err(fatal @ (Error::WrongKey(_) | Error::UnknownLease | Error::NoSsh(_))) => {
                    return Err(fatal)
                }
                Err(Error::Evidence(error)) if error.is_fatal() => return Err(error.into()),
                Err(passing) => {
                    if matches!(passing, Error::FalseHeartbeat(..)) {
                        self.audience.pulse(Pulse::FalseHeartbeat);
                    }
                    self.emit(Event::Warning { message: passing.to_string() });
                    self.idle().max(RETRY)
                }
            };
            tokio::time::sleep(pause).await;
        }
    }

    /// It varies, so that each of two watchers comes second at times, and learns of the other.
    fn idle(&self) -> Duration {
        let secs = self.known.as_ref().map_or(0, |it| it.0.newest.rules.cadence.interval_secs);
        let longest = (Duration::from_secs(secs.into()) / 8).min(Duration::from_secs(5));
        longest.mul_f64(1.0 - rand::random::<f64>() / 4.0)
    }

    fn emit(&mut self, event: Event) {
        // A trouble that returns after a good spell is news again.
        self.last_warning.take_if(|_| matches!(event, Event::Countersigned { .. }));
        let repeated = matches!(event, Event::Warning { .. })
            && self.last_warning.replace(event.clone()).as_ref() == Some(&event);
        if !repeated {
            self.audience.event(event);
        }
    }

    /// Whether `lease watch` does the agent's work for now.
    fn is_stood_in_for(&self) -> bool {
        matches!(&self.feed, Feed::Agent { by_hand, .. } if Store::is_open(by_hand))
    }

    /// There is none while the node is syncing.
    async fn look(&mut self) -> Result<Option<Arc<Sight>>, Error> {
        if let Feed::Agent { sights, .. } = &self.feed {
            return Ok(Some(sights.borrow().clone()));
        }
        let heads = self.station.look().await?;
        if let Some(message) = self.station.clock_news() {
            self.emit(Event::Warning { message });
        }
        match Sight::read(&self.station.chain, self.id, heads).await? {
            None if !self.station.chain.is_syncing().await? => Err(Error::UnknownLease),
            sight => Ok(sight.map(Arc::new)),
        }
    }

    /// One round. Returns the pause before the next, unless the lease has closed.
    async fn round(&mut self) -> Result<Option<Duration>, Error> {
        // The probe comes first and needs no node, so an outage of the node hides no other.
        if let Some((sight, turns)) = self.known.clone() {
            self.collect_check(&sight).await?;
            self.probe_once(&sight, &turns).await?;
        }
        let Some(sight) = self.look().await? else { return Ok(Some(RETRY)) };
        let lease = &sight.newest;
        if lease.request.heartbeat_key != self.journal.key().public {
            return Err(Error::WrongKey(to_hex(&lease.request.heartbeat_key)));
        }
        match &sight.settled {
            Some(settled) if settled.status == Status::Closed => {
                return self.finish(settled).await.map(|()| None)
            }
            Some(settled) if settled.status != Status::Requested => {}
            _ => return Ok(Some(RETRY)),
        }
        let turns = self.station.turns(&lease.request.provider);
        let (journal, station) = (self.journal.clone(), self.station.clone());
        let (best, hearing) = (station.heads().best, HEARING.into());
        let scene = Scene {
            id: self.id,
            sight: &sight,
            best,
            journal: &journal,
            station: &station,
            turns: &turns,
            hearing: &hearing,
        };
        if self.known.replace((sight.clone(), turns.clone())).is_none() {
            self.probe.check_tools(lease).await?;
            self.emit(Event::Started { intervals: lease.intervals });
            guard::lacks(&scene)
                .await
                .into_iter()
                .for_each(|message| self.emit(Event::Warning { message }));
            return Ok(Some(Duration::ZERO));
        }
        self.warn_of_end(lease);

        if self.is_stood_in_for() {
            self.may_lack_evidence = true;
            if let Some((sequence, _)) = self.probed {
                self.exchange.listen(&scene, sequence).await?;
            }
            return Ok(Some(self.idle()));
        }
        self.keep_books(&sight).await?;
        let exchanged = match self.probed {
            Some(probed) => self.exchange.run(&scene, probed).await,
            None => Ok(Vec::new()),
        };
        let exchanged = exchanged.map(|events| events.into_iter().for_each(|it| self.emit(it)));
        self.act(&scene).await?;
        exchanged?;
        Ok(Some(if self.exchange.has_unsent() { Duration::from_millis(20) } else { self.idle() }))
    }

    /// Sends what a new block calls for, and reports how earlier transactions ended.
    async fn act(&mut self, scene: &Scene<'_>) -> Result<(), Error> {
        let (lease, mut events) = (scene.lease(), Vec::new());
        if std::mem::replace(&mut self.acted_at, scene.best) != scene.best {
            contests::report(scene, &mut self.sender)?;
            let begun = lease.timeline().interval_at(self.station.passed() - 1).unwrap_or(0);
            let [now, next] =
                [begun, self.exchange.next].map(|it| lease.rules.cadence.epoch_of(it));
            let occasion = Some([lease.claims, lease.intervals, now, next]);
            if self.content_at != occasion && !contests::raise(scene, &mut self.sender).await? {
                self.content_at = occasion;
            }
            events = self.guard.act(scene, &mut self.sender).await?;
        }
        for (pulse, event) in self.sender.outcomes() {
            self.audience.pulse(pulse);
            events.extend(event);
        }
        events.into_iter().for_each(|event| self.emit(event));
        Ok(())
    }

    fn warn_of_end(&mut self, lease: &Lease) {
        let left = crate::near_end(lease, self.station.now()).filter(|_| lease.ending.is_none());
        if let Some(left) = left.filter(|_| self.warned_at != Some(lease.intervals)) {
            self.warned_at = Some(lease.intervals);
            self.emit(Event::EndingSoon { seconds_left: left / SECOND });
        }
    }

    async fn finish(&mut self, lease: &Lease) -> Result<(), Error> {
        let (journal, id) = (self.journal.clone(), self.id);
        self.station.on_disk(move || journal.prune(&id, u32::MAX)).await?;
        let [burned, refunded, minted] =
            [lease.ledger.burned, lease.ledger.refunded, lease.ledger.minted]
                .map(|amount| amount.to_string());
        let reason = lease.ending.map(|ending| format!("{ending:?}")).unwrap_or_default();
        self.emit(Event::Closed { reason, burned, refunded, minted });
        Ok(())
    }
}
