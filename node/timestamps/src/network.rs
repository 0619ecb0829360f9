//! The exchange as a request-response protocol of `sc-network`.

use crate::{exchange::PEER_TIMEOUT, Exchange, Peers, Reply, Request};
use codec::{DecodeAll, Encode};
use futures::StreamExt;
use sc_network::{
    config::{FullNetworkConfiguration, IncomingRequest, OutgoingResponse},
    service::traits::NetworkService,
    IfDisconnected, NetworkBackend, PeerId, ProtocolName, ReputationChange,
};
use sc_network_sync::SyncingService;
use sp_runtime::traits::Block;
use std::{sync::Arc, time::Instant};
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

/// The protocol, before the network has started.
pub struct Protocol {
    name: ProtocolName,
    requests: async_channel::Receiver<IncomingRequest>,
}

impl Protocol {
    /// Adds `attest_timestamp` to the network's configuration.
    pub fn register<B: Block, Net: NetworkBackend<B, B::Hash>>(
        config: &mut FullNetworkConfiguration<B, B::Hash, Net>,
        genesis_hash: B::Hash,
    ) -> Self {
        let name: ProtocolName =
            format!("/{}/attest_timestamp/1", hex::encode(genesis_hash)).into();
        let (sender, requests) = async_channel::bounded(MAX_REQUESTS);
        config.add_request_response_protocol(Net::request_response_config(
            name.clone(),
            Vec::new(),
            MAX_REQUEST_BYTES,
            MAX_REPLY_BYTES,
            PEER_TIMEOUT,
            Some(sender),
        ));
        Self { name, requests }
    }

    /// The peers of the running network.
    pub fn peers<B: Block>(
        &self,
        network: Arc<dyn NetworkService>,
        sync: Arc<SyncingService<B>>,
    ) -> Box<dyn Peers> {
        Box::new(Connected { name: self.name.clone(), network, sync })
    }

    /// Answers requests until the network stops.
    pub async fn serve(self, exchange: Arc<Exchange>) {
        let (exchange, flood) = (&exchange, &parking_lot::Mutex::new(Limiter::each(FLOOD)));
        let respond = |IncomingRequest { peer, payload, pending_response }| async move {
            let admitted = flood.lock().admit(peer, Instant::now());
            let request = admitted.map_err(|_| "a flood of attestation requests").and_then(|()| {
                Request::decode_all(&mut &*payload).map_err(|_| "a malformed attestation request")
            });
            let (result, reputation_changes) = match request {
                Ok(request) => (Ok(exchange.answer(peer, request).await.encode()), Vec::new()),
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
        self.requests.for_each_concurrent(MAX_REQUESTS, respond).await
    }
}

struct Connected<B: Block> {
    name: ProtocolName,
    network: Arc<dyn NetworkService>,
    sync: Arc<SyncingService<B>>,
}

#[async_trait::async_trait]
impl<B: Block> Peers for Connected<B> {
    async fn connected(&self) -> Vec<PeerId> {
        self.sync.peers_info().await.into_iter().flatten().map(|(peer, _)| peer).collect()
    }

    async fn ask(&self, peer: PeerId, request: Request) -> Option<Reply> {
        let (sender, reply) = futures::channel::oneshot::channel();
        self.network.start_request(
            peer,
            self.name.clone(),
            request.encode(),
            None,
            sender,
            IfDisconnected::ImmediateError,
        );
        Reply::decode_all(&mut &*reply.await.ok()?.ok()?.0).ok()
    }
}
