//! The roll call as a request-response protocol, and as an RPC method.

use super::relay::{Peers, Relay, Request};
use async_channel::Receiver;
use codec::{DecodeAll, Encode};
use futures::{future::BoxFuture, FutureExt, StreamExt};
use jsonrpsee::{core::RegisterMethodError, types::ErrorObjectOwned, RpcModule};
use sc_network::{
    config::{FullNetworkConfiguration, IncomingRequest, OutgoingResponse},
    service::traits::NetworkService,
    IfDisconnected, NetworkBackend, PeerId, ProtocolName,
};
use sc_network_sync::SyncingService;
use sp_core::H256;
use std::{sync::Arc, time::Duration};
use tenure_consensus::Block;
use tenure_council::roll_call::{Answer, Question, METHOD};

/// Twenty keys, and twenty answers, and a little.
const MAX_REQUEST_BYTES: u64 = 1_024;
const MAX_REPLY_BYTES: u64 = 2_200;
const TIMEOUT: Duration = Duration::from_secs(10);
/// Requests that wait, and requests being answered. The network refuses any more.
const MAX_REQUESTS: usize = 256;
/// The code of `timekeeper_gather`'s rate limit.
const NOT_NOW: i32 = 9_001;

pub struct Protocol {
    name: ProtocolName,
    requests: Receiver<IncomingRequest>,
}

impl Protocol {
    pub fn register<Net: NetworkBackend<Block, H256>>(
        config: &mut FullNetworkConfiguration<Block, H256, Net>,
        genesis: H256,
    ) -> Self {
        let name: ProtocolName = format!("/{}/roll_call/1", hex::encode(genesis)).into();
        let (sender, requests) = async_channel::bounded(MAX_REQUESTS);
        config.add_request_response_protocol(Net::request_response_config(
            name.clone(),
            Vec::new(),
            MAX_REQUEST_BYTES,
            MAX_REPLY_BYTES,
            TIMEOUT,
            Some(sender),
        ));
        Self { name, requests }
    }

    pub fn peers(
        &self,
        network: Arc<dyn NetworkService>,
        sync: Arc<SyncingService<Block>>,
    ) -> Box<dyn Peers> {
        Box::new(Connected { name: self.name.clone(), network, sync })
    }

    /// Answers requests until the network stops.
    pub async fn serve(self, relay: Arc<Relay>) {
        let respond = |IncomingRequest { peer, payload, pending_response }| {
            let relay = relay.clone();
            async move {
                let result = match Request::decode_all(&mut &*payload) {
                    Ok(request) => Ok(relay.answer_peer(peer, request).await.encode()),
                    Err(_) => Err(()),
                };
                let _ = pending_response.send(OutgoingResponse {
                    result,
                    reputation_changes: Vec::new(),
                    sent_feedback: None,
                });
            }
        };
        self.requests.for_each_concurrent(MAX_REQUESTS, respond).await
    }
}

struct Connected {
    name: ProtocolName,
    network: Arc<dyn NetworkService>,
    sync: Arc<SyncingService<Block>>,
}

impl Peers for Connected {
    fn connected(&self) -> BoxFuture<'_, Vec<PeerId>> {
        let peers = self.sync.peers_info();
        peers.map(|peers| peers.into_iter().flatten().map(|(peer, _)| peer).collect()).boxed()
    }

    fn ask(&self, peer: PeerId, request: &Request) -> BoxFuture<'_, Vec<Answer>> {
        let (sender, reply) = futures::channel::oneshot::channel();
        let (name, away) = (self.name.clone(), IfDisconnected::ImmediateError);
        self.network.start_request(peer, name, request.encode(), None, sender, away);
        let answers = async { DecodeAll::decode_all(&mut &*reply.await.ok()?.ok()?.0).ok() };
        answers.map(Option::unwrap_or_default).boxed()
    }
}

pub fn rpc(relay: Arc<Relay>) -> Result<RpcModule<Relay>, RegisterMethodError> {
    let mut module = RpcModule::from_arc(relay);
    module.register_async_method(METHOD, |params, relay, _| async move {
        let answers = relay.call(params.one::<Question>()?).await;
        answers.map_err(|cause| ErrorObjectOwned::owned(NOT_NOW, cause, None::<()>))
    })?;
    Ok(module)
}
