//! Connects the [`Tracker`] to the network, the best block and the timekeeper.

use crate::{
    inbox::{Inbox, PeerEvent},
    judge::Ruling,
    message::{Malformed, MAX_WIRE_BYTES},
    timekeeper::{Task, Timekeeper},
    tracker::{Action, Anchor, Tracker},
    Block, Client, Error, Link, Parent, LOG,
};
use codec::Encode;
use futures::{future::OptionFuture, stream::FuturesUnordered, StreamExt};
use sc_network::{
    config::{FullNetworkConfiguration, NonReservedPeerMode, SetConfig},
    service::traits::NetworkService,
    NetworkBackend, NotificationMetrics, NotificationService, PeerId, ReputationChange,
};
use sc_network_gossip::GossipEngine;
use sc_network_sync::SyncingService;
use sp_consensus::SyncOracle;
use sp_core::H256;
use std::{sync::Arc, time::Duration};
use tenure_pot::Checkpoints;
use tokio::{sync::watch, task::JoinHandle};

const TICK: Duration = Duration::from_millis(500);

/// The best block, and the proofs of the slots after those that it carries.
#[derive(Clone)]
pub struct View {
    pub best: Arc<Parent>,
    pub checkpoints: Vec<Checkpoints>,
}

/// Adds the gossip protocol to the network's configuration.
pub fn register_protocol<Net: NetworkBackend<Block, H256>>(
    config: &mut FullNetworkConfiguration<Block, H256, Net>,
    genesis_hash: H256,
    metrics: NotificationMetrics,
) -> Box<dyn NotificationService> {
    // The gossip engine adds the peers that sync is connected to.
    let peers = SetConfig {
        in_peers: 0,
        out_peers: 0,
        reserved_nodes: Vec::new(),
        non_reserved_mode: NonReservedPeerMode::Deny,
    };
    let name = format!("/{genesis_hash:x}/proof-of-time/1").into();
    let (protocol, service) = Net::notification_config(
        name,
        Vec::new(),
        MAX_WIRE_BYTES,
        None,
        peers,
        metrics,
        config.peer_store_handle(),
    );
    config.add_notification_protocol(protocol);
    service
}

/// The running clock.
pub struct Service<C> {
    link: Arc<Link<C>>,
    network: Arc<dyn NetworkService>,
    sync: Arc<SyncingService<Block>>,
    engine: GossipEngine<Block>,
    inbox: async_channel::Receiver<(PeerId, PeerEvent)>,
    timekeeper: Option<Timekeeper>,
    tracker: Tracker<PeerId>,
    best: Arc<Parent>,
    rulings: FuturesUnordered<JoinHandle<Ruling<PeerId>>>,
    view: watch::Sender<View>,
}

impl<C: Client> Service<C> {
    pub fn new(
        link: Arc<Link<C>>,
        network: Arc<dyn NetworkService>,
        sync: Arc<SyncingService<Block>>,
        protocol: Box<dyn NotificationService>,
        timekeeper: Option<Timekeeper>,
    ) -> Result<Self, Error> {
        let (validator, inbox) = Inbox::new();
        let name = protocol.protocol().clone();
        let engine = GossipEngine::new(
            network.clone(),
            sync.clone(),
            protocol,
            name,
            Arc::new(validator),
            None,
        );
        let best = Arc::new(link.parent(link.client.info().best_hash)?);
        let tracker = Tracker::new(link.verified.clone(), anchor(&best));
        let view = watch::Sender::new(View { best: best.clone(), checkpoints: Vec::new() });
        Ok(Self {
            link,
            network,
            sync,
            engine,
            inbox,
            timekeeper,
            tracker,
            best,
            rulings: FuturesUnordered::new(),
            view,
        })
    }

    /// What an author builds on.
    pub fn view(&self) -> watch::Receiver<View> {
        self.view.subscribe()
    }

    /// Runs until the network stops.
    pub async fn run(mut self) {
        // The ordinary import stream is silent during sync, and finality too can move the best block.
        let imports = self.link.client.every_import_notification_stream().map(drop);
        let finality = self.link.client.finality_notification_stream().map(drop);
        let mut blocks = futures::stream::select(imports, finality).ready_chunks(1_024);
        let mut ticks = tokio::time::interval(TICK);
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        loop {
            let own =
                OptionFuture::from(self.timekeeper.as_ref().map(|thread| thread.proofs.recv()));
            tokio::select! {
                () = &mut self.engine => return,
                Some(_) = blocks.next() => self.follow_best(),
                Some(Ok(proof)) = own => self.tracker.on_own_proof(proof),
                Ok((peer, event)) = self.inbox.recv() => self.on_peer(peer, event),
                Some(ruling) = self.rulings.next() => {
                    let Ok(ruling) = ruling else { return };
                    self.link.metrics.gossip_proofs_verified.inc_by(ruling.verifications);
                    self.tracker.on_ruling(ruling);
                }
                _ = ticks.tick() => {
                    self.follow_best();
                    self.tracker.tick();
                }
            }
            self.tracker.set_syncing(self.sync.is_major_syncing());
            self.act();
            self.publish();
        }
    }

    fn follow_best(&mut self) {
        let hash = self.link.client.info().best_hash;
        if hash == self.best.header.hash() {
            return;
        }
        match self.link.parent(hash) {
            Ok(best) => {
                self.tracker.follow(anchor(&best));
                self.best = Arc::new(best);
            }
            Err(error) => log::warn!(target: LOG, "Cannot read the clock at block {hash}: {error}"),
        }
    }

    fn on_peer(&mut self, peer: PeerId, event: PeerEvent) {
        match event {
            PeerEvent::Joined => self.tracker.peer_joined(peer),
            PeerEvent::Left => self.tracker.peer_left(peer),
            PeerEvent::Sent(Err(Malformed)) => self.expel(peer, "a malformed message"),
            PeerEvent::Flooded => self.expel(peer, "a flood of messages"),
            PeerEvent::Sent(Ok(message)) => {
                self.tracker.on_message(peer, self.network.peer_reputation(&peer), message)
            }
        }
    }

    fn act(&mut self) {
        for action in self.tracker.actions() {
            match action {
                Action::Send(peers, message) => self.engine.send_message(peers, message.encode()),
                Action::Judge(case) => {
                    self.rulings.push(tokio::task::spawn_blocking(|| case.judge()))
                }
                Action::Ban(peer) => self.expel(peer, "a false proof of time"),
            }
        }
    }

    fn expel(&mut self, peer: PeerId, offence: &'static str) {
        log::warn!(target: LOG, "Banning {peer} for {offence}");
        self.tracker.peer_left(peer);
        self.link.metrics.bans.inc();
        self.engine.report(peer, ReputationChange::new_fatal(offence));
    }

    fn publish(&self) {
        let (chain, config) = (self.tracker.chain(), self.best.rules.config);
        if let Some(timekeeper) = &self.timekeeper {
            let pace =
                Duration::from_millis(if config.paced { config.slot_millis.into() } else { 0 });
            timekeeper.assign(self.tracker.wanted().map(|input| Task { input, pace }));
        }
        self.link.progress.note_followed(&self.best);
        self.link.metrics.slot.set(self.tracker.tip().slot as i64);
        self.link.metrics.lag.set(chain.len() as i64);
        self.view.send_if_modified(|view| {
            let changed =
                !Arc::ptr_eq(&view.best, &self.best) || view.checkpoints.len() != chain.len();
            if changed {
                *view = View {
                    best: self.best.clone(),
                    checkpoints: chain.iter().map(|proof| proof.checkpoints).collect(),
                };
            }
            changed
        });
    }
}

fn anchor(best: &Parent) -> Anchor {
    let config = best.rules.config;
    Anchor {
        proven: best.proven,
        schedule: best.rules.schedule,
        horizon: config.proven_until(config.last_slot(best.slot)),
    }
}
