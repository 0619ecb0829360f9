//! The exchange as a request-response protocol of `sc-network`.

use crate::{exchange::PEER_TIMEOUT, Exchange, Peers, Reply, Request};
use async_channel::Receiver;
use codec::{DecodeAll, Encode};
use futures::{FutureExt, StreamExt};
use sc_network::{
    config::{FullNetworkConfiguration, IncomingRequest, OutgoingResponse},
    service::traits::NetworkService,
    IfDisconnected, NetworkBackend, PeerId, ProtocolName, ReputationChange,
};
use sc_network_sync::SyncingService;
use sp_runtime::traits::Block;
use std::{sync::Arc, time::Instant};
use tenure_attestation::Pass;
use tenure_rate::{Limiter, Rate};

/// The network passes on this much, so that the sender of too long a request is known. Past that it
/// closes the stream unread.
pub const MAX_REQUEST_BYTES: u64 = 4_096;
/// Well above all that an honest node relays and gathers.
const FLOOD: Rate = Rate { per_second: 200, burst: 2_000 };
/// Twenty attestations, and a little.
pub const MAX_REPLY_BYTES: u64 = 2_200;
/// Requests that wait, and requests being answered. The network refuses any more.
const MAX_REQUESTS: usize = 1_024;

/// The protocol, before the network has started. Requests with a pass go by a name of their own,
/// since a released node bans whoever sends it one.
pub struct Protocol {
    common: (ProtocolName, Receiver<IncomingRequest>),
    reserved: (ProtocolName, Receiver<IncomingRequest>),
}

impl Protocol {
    /// Adds `attest_timestamp` and `attest_for_provider` to the network's configuration.
    pub fn register<B: Block, Net: NetworkBackend<B, B::Hash>>(
        config: &mut FullNetworkConfiguration<B, B::Hash, Net>,
        genesis_hash: B::Hash,
    ) -> Self {
        let mut add = |name: &str| {
            let name: ProtocolName = format!("/{}/{name}/1", hex::encode(genesis_hash)).into();
            let (sender, requests) = async_channel::bounded(MAX_REQUESTS);
            config.add_request_response_protocol(Net::request_response_config(
                name.clone(),
                Vec::new(),
                MAX_REQUEST_BYTES,
                MAX_REPLY_BYTES,
                PEER_TIMEOUT,
                Some(sender),
            ));
            (name, requests)
        };
        Self { common: add("attest_timestamp"), reserved: add("attest_for_provider") }
    }

    /// The peers of the running network.
    pub fn peers<B: Block>(
        &self,
        network: Arc<dyn NetworkService>,
        sync: Arc<SyncingService<B>>,
    ) -> Box<dyn Peers> {
        let (common, reserved) = (self.common.0.clone(), self.reserved.0.clone());
        Box::new(Connected { common, reserved, network, sync })
    }

    /// Answers requests until the network stops.
    pub async fn serve(self, exchange: Arc<Exchange>) {
        let (exchange, flood) = (&exchange, &parking_lot::Mutex::new(Limiter::each(FLOOD)));
        let respond = |IncomingRequest { peer, payload, pending_response }, has_pass: bool| async move {
            let admitted = flood.lock().admit(peer, Instant::now());
            let request = admitted.map_err(|_| "a flood of attestation requests").and_then(|()| {
                let decoded = match has_pass {
                    true => {
                        DecodeAll::decode_all(&mut &*payload).map(|(it, pass)| (it, Some(pass)))
                    }
                    false => Request::decode_all(&mut &*payload).map(|it| (it, None)),
                };
                decoded.map_err(|_| "a malformed attestation request")
            });
            let (result, reputation_changes) = match request {
                Ok((request, None)) => {
                    (Ok(exchange.answer(peer, request).await.encode()), Vec::new())
                }
                Ok((request, Some(pass))) => {
                    (Ok(exchange.answer_with(peer, request, pass).await.encode()), Vec::new())
                }
                Err(offence) => {
                    log::warn!(target: "attestation", "Banning {peer} for {offence}");
                    (Err(()), vec![ReputationChange::new_fatal(offence)])
                }
            };
            let _ = pending_response.send(OutgoingResponse {
                result,
                reputation_changes,
                sent_feedback: None,
            });
        };
        let serve = move |requests: Receiver<IncomingRequest>, has_pass| {
            let respond = move |request| respond(request, has_pass);
            requests.for_each_concurrent(MAX_REQUESTS, respond).boxed()
        };
        futures::future::join(serve(self.common.1, false), serve(self.reserved.1, true)).await;
    }
}

struct Connected<B: Block> {
    common: ProtocolName,
    reserved: ProtocolName,
    network: Arc<dyn NetworkService>,
    sync: Arc<SyncingService<B>>,
}

#[async_trait::async_trait]
impl<B: Block> Peers for Connected<B> {
    async fn connected(&self) -> Vec<PeerId> {
        self.sync.peers_info().await.into_iter().flatten().map(|(peer, _)| peer).collect()
    }

    async fn ask(&self, peer: PeerId, request: Request) -> Option<Reply> {
        self.send(peer, &self.common, request.encode()).await
    }

    async fn ask_with(&self, peer: PeerId, request: Request, pass: Pass) -> Option<Reply> {
        self.send(peer, &self.reserved, (request, pass).encode()).await
    }
}

impl<B: Block> Connected<B> {
    async fn send(&self, peer: PeerId, protocol: &ProtocolName, request: Vec<u8>) -> Option<Reply> {
        let (sender, reply) = futures::channel::oneshot::channel();
        self.network.start_request(
            peer,
            protocol.clone(),
            request,
            None,
            sender,
            IfDisconnected::ImmediateError,
        );
        Reply::decode_all(&mut &*reply.await.ok()?.ok()?.0).ok()
    }
}
