//! A peer in this process, with a real network stack, that behaves as badly as a test likes.

use crate::{forge::Forge, process::SERVER_ID};
use futures::channel::oneshot;
use sc_consensus::BasicQueue;
use sc_network::{
    config::{FullNetworkConfiguration, NodeKeyConfig, Secret},
    service::traits::NetworkService,
    IfDisconnected, Litep2pNetworkBackend as Net, NetworkBackend, NotificationMetrics,
    ObservedRole, PeerId, ProtocolName,
};
use sc_network_gossip::{GossipEngine, ValidationResult, Validator, ValidatorContext};
use sc_network_sync::{
    block_relay_protocol::BlockServer, block_request_handler::BlockRequestHandler,
    service::network::NetworkServiceProvider,
};
use sp_core::H256;
use std::{sync::Arc, time::Duration};
use tenure_consensus::Block;

/// Far more than an honest node would send.
const UNLIMITED: u64 = 1 << 20;

/// The flags of a [`Forge`] whose peers dial the node on `port`.
pub fn dialling(port: u16) -> String {
    format!("--no-mdns --listen-addr /ip4/127.0.0.1/tcp/0 --reserved-only --reserved-nodes /ip4/127.0.0.1/tcp/{port}/p2p/{SERVER_ID}")
}

/// Sends these to every peer that it meets.
struct Gossip(Vec<Vec<u8>>);

impl Validator<Block> for Gossip {
    fn new_peer(&self, context: &mut dyn ValidatorContext<Block>, peer: &PeerId, _: ObservedRole) {
        self.0.iter().for_each(|message| context.send_message(peer, message.clone()));
    }

    fn validate(
        &self,
        _: &mut dyn ValidatorContext<Block>,
        _: &PeerId,
        _: &[u8],
    ) -> ValidationResult<H256> {
        ValidationResult::Discard
    }
}

/// Takes requests for blocks, and never answers.
struct Mute(#[expect(dead_code, reason = "it holds the queue open")] Box<dyn BlockServer<Block>>);

#[async_trait::async_trait]
impl BlockServer<Block> for Mute {
    async fn run(&mut self) {
        std::future::pending().await
    }
}

pub struct Peer {
    pub network: Arc<dyn NetworkService>,
    attestations: ProtocolName,
    gossip: tokio::sync::mpsc::UnboundedSender<Vec<u8>>,
    _kept: Box<dyn std::any::Any>,
}

impl Peer {
    /// Joins under a new identity, and greets the node with gossip of the clock.
    pub fn join(forge: &mut Forge, greeting: Vec<Vec<u8>>) -> Self {
        Self::join_on(forge, "proof-of-time", greeting)
    }

    /// The same for the gossip of another `topic`.
    pub fn join_on(forge: &mut Forge, topic: &str, greeting: Vec<Vec<u8>>) -> Self {
        forge.config.network.node_key = NodeKeyConfig::Ed25519(Secret::New);
        let (Forge { config, parts, tokio, .. }, genesis) = (&*forge, forge.genesis());
        let (_runtime, tasks, metrics) =
            (tokio.enter(), &parts.task_manager, NotificationMetrics::new(None));
        let mut net_config = FullNetworkConfiguration::<_, _, Net>::new(&config.network, None);
        let name = |protocol| ProtocolName::from(format!("/{genesis:x}/{protocol}/1"));
        let (topic, attestations) = (name(topic), name("attest_timestamp"));
        let peers = sc_network::config::SetConfig { in_peers: 0, out_peers: 0, ..<_>::default() };
        let (protocol, service) = <Net as NetworkBackend<Block, H256>>::notification_config(
            topic.clone(),
            Vec::new(),
            UNLIMITED,
            None,
            peers,
            metrics.clone(),
            net_config.peer_store_handle(),
        );
        net_config.add_notification_protocol(protocol);
        net_config.add_request_response_protocol(
            <Net as NetworkBackend<Block, H256>>::request_response_config(
                attestations.clone(),
                Vec::new(),
                UNLIMITED,
                UNLIMITED,
                Duration::from_secs(10),
                None,
            ),
        );
        let mut relay = BlockRequestHandler::new::<Net>(
            NetworkServiceProvider::new().handle(),
            &config.protocol_id(),
            None,
            parts.client.clone(),
            8,
        );
        relay.server = Box::new(Mute(relay.server));

        let essential = tasks.spawn_essential_handle();
        let (network, rpc, transactions, sync, _) =
            sc_service::build_network(sc_service::BuildNetworkParams {
                config,
                net_config,
                client: parts.client.clone(),
                transaction_pool: parts.pool.clone(),
                spawn_handle: tasks.spawn_handle(),
                import_queue: BasicQueue::new(
                    forge.verifier(),
                    Box::new(parts.import.clone()),
                    None,
                    &essential,
                    None,
                ),
                spawn_essential_handle: essential,
                block_announce_validator_builder: None,
                warp_sync_config: None,
                block_relay: Some(relay),
                metrics,
                gap_sync_body_policy: None,
            })
            .unwrap();
        let mut engine = GossipEngine::new(
            network.clone(),
            sync,
            service,
            topic,
            Arc::new(Gossip(greeting)),
            None,
        );
        let (gossip, mut later) = tokio::sync::mpsc::unbounded_channel();
        tasks.spawn_handle().spawn("gossip", None, async move {
            loop {
                tokio::select! {
                    () = &mut engine => return,
                    Some(message) = later.recv() => engine.send_message(vec![SERVER_ID.parse().unwrap()], message),
                }
            }
        });
        Self { network, attestations, gossip, _kept: Box::new((rpc, transactions)) }
    }

    pub fn id(&self) -> PeerId {
        self.network.local_peer_id()
    }

    pub fn gossip(&self, message: Vec<u8>) {
        self.gossip.send(message).unwrap()
    }

    /// Sends the node an attestation request. The result says whether it was answered.
    pub fn request(&self, bytes: Vec<u8>) -> impl std::future::Future<Output = bool> {
        let (sender, answer) = oneshot::channel();
        self.network.start_request(
            SERVER_ID.parse().unwrap(),
            self.attestations.clone(),
            bytes,
            None,
            sender,
            IfDisconnected::ImmediateError,
        );
        async { matches!(answer.await, Ok(Ok(_))) }
    }
}
