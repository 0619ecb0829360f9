//! Puts the screen between the network and GRANDPA.

use super::{Chain, Screen, Target};
use crate::{evicted::WithEvicted, Block, Client, LOG};
use futures::StreamExt;
use sc_client_api::{BlockchainEvents, ImportNotifications};
use sc_consensus_grandpa::SharedAuthoritySet;
use sc_network::{
    service::traits::{MessageSink, NotificationEvent},
    NotificationService, PeerId, ProtocolName,
};
use sc_transaction_pool_api::OffchainTransactionPoolFactory;
use schnellru::{ByLength, LruMap};
use sp_api::{ApiError, ApiExt, ProvideRuntimeApi};
use sp_blockchain::{CachedHeaderMetadata, HeaderBackend, HeaderMetadata};
use sp_consensus_grandpa::{EquivocationProof, GrandpaApi};
use sp_core::H256;
use std::sync::Arc;

/// A held vote is tried again after each new vote and each new block.
const KNOWN_ANCESTRIES: u32 = 4_096;

struct Node<C> {
    client: Arc<WithEvicted<C>>,
    pool: OffchainTransactionPoolFactory<Block>,
    ancestries: LruMap<(Target, Target), bool>,
}

impl<C: Client<Api: GrandpaApi<Block>>> Node<C> {
    /// It walks no final blocks, so a vote for an old one costs no more than any other.
    fn trace(&self, block: Target, ancestor: Target) -> Option<bool> {
        let read = |hash| self.client.header_metadata(hash).ok();
        let named = |(hash, number): Target| read(hash).filter(|block| block.number == number);
        let (mut block, ancestor, finalized) = (named(block)?, named(ancestor)?, self.finalized());
        while block.number > ancestor.number.max(finalized) {
            block = read(block.parent)?;
        }
        let is_final = |block: &CachedHeaderMetadata<Block>| {
            self.client.hash(block.number).ok().flatten() == Some(block.hash)
        };
        Some(
            block.hash == ancestor.hash
                || (block.number > ancestor.number && is_final(&block) && is_final(&ancestor)),
        )
    }

    fn submit(&self, proof: EquivocationProof<H256, u32>) -> Result<(), ApiError> {
        let (mut api, best) = (self.client.runtime_api(), self.client.info().best_hash);
        let offender = proof.offender().clone();
        if let Some(owner) = api.generate_key_ownership_proof(best, proof.set_id(), offender)? {
            api.register_extension(self.pool.offchain_transaction_pool(best));
            api.submit_report_equivocation_unsigned_extrinsic(best, proof, owner)?;
        }
        Ok(())
    }
}

impl<C: Client<Api: GrandpaApi<Block>>> Chain for Node<C> {
    fn descends(&mut self, block: Target, ancestor: Target) -> bool {
        if let Some(known) = self.ancestries.get(&(block, ancestor)) {
            return *known;
        }
        let Some(descends) = self.trace(block, ancestor) else { return false };
        self.ancestries.insert((block, ancestor), descends);
        descends
    }

    fn finalized(&self) -> u32 {
        self.client.info().finalized_number
    }

    fn has_history_from(&mut self, number: u32) -> bool {
        let read = |hash| self.client.header_metadata(hash).ok();
        let last = read(self.client.info().finalized_hash);
        std::iter::successors(last, |block| read(block.parent)).any(|block| block.number <= number)
    }

    fn report(&mut self, proof: EquivocationProof<H256, u32>) {
        if let Err(error) = self.submit(proof) {
            log::warn!(target: LOG, "Cannot report a double vote: {error}");
        }
    }
}

/// GRANDPA's protocol, without the precommits that no honest validator could have cast.
pub struct Screened<C> {
    network: Box<dyn NotificationService>,
    authorities: SharedAuthoritySet<H256, u32>,
    imports: ImportNotifications<Block>,
    screen: Screen,
    node: Node<C>,
}

fn screen_for(authorities: &SharedAuthoritySet<H256, u32>) -> Screen {
    // If the set changes in between, the next message finds this screen out of date.
    Screen::new(authorities.set_id(), authorities.current_authorities())
}

impl<C: Client> Screened<C> {
    pub fn new(
        network: Box<dyn NotificationService>,
        authorities: SharedAuthoritySet<H256, u32>,
        client: Arc<WithEvicted<C>>,
        pool: OffchainTransactionPoolFactory<Block>,
    ) -> Self {
        let imports = client.every_import_notification_stream();
        let node = Node { client, pool, ancestries: LruMap::new(ByLength::new(KNOWN_ANCESTRIES)) };
        Self { network, screen: screen_for(&authorities), authorities, imports, node }
    }

    fn follow_set(&mut self) {
        if self.screen.set != self.authorities.set_id() {
            self.screen = screen_for(&self.authorities);
        }
    }
}

impl<C> std::fmt::Debug for Screened<C> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.network.fmt(formatter)
    }
}

#[async_trait::async_trait]
impl<C: Client<Api: GrandpaApi<Block>>> NotificationService for Screened<C> {
    /// GRANDPA calls this anew whenever it wakes, as it does for its own vote.
    async fn next_event(&mut self) -> Option<NotificationEvent> {
        loop {
            if let Some((peer, notification)) = self.screen.release(&mut self.node) {
                return Some(NotificationEvent::NotificationReceived { peer, notification });
            }
            let event = tokio::select! {
                biased;
                Some(_) = self.imports.next() => {
                    self.screen.block_imported();
                    continue;
                }
                event = self.network.next_event() => event?,
            };
            self.follow_set();
            match &event {
                NotificationEvent::NotificationReceived { peer, notification }
                    if !self.screen.admits(*peer, notification, &mut self.node) =>
                {
                    continue
                }
                NotificationEvent::NotificationStreamClosed { peer } => self.screen.peer_left(peer),
                _ => {}
            }
            return Some(event);
        }
    }

    fn send_sync_notification(&mut self, peer: &PeerId, notification: Vec<u8>) {
        self.follow_set();
        let more = self.screen.sent(peer, &notification);
        for notification in [notification].into_iter().chain(more) {
            self.network.send_sync_notification(peer, notification)
        }
    }

    async fn send_async_notification(
        &mut self,
        peer: &PeerId,
        notification: Vec<u8>,
    ) -> Result<(), sc_network::error::Error> {
        self.follow_set();
        let more = self.screen.sent(peer, &notification);
        for notification in [notification].into_iter().chain(more) {
            self.network.send_async_notification(peer, notification).await?;
        }
        Ok(())
    }

    async fn open_substream(&mut self, peer: PeerId) -> Result<(), ()> {
        self.network.open_substream(peer).await
    }

    async fn close_substream(&mut self, peer: PeerId) -> Result<(), ()> {
        self.network.close_substream(peer).await
    }

    async fn set_handshake(&mut self, handshake: Vec<u8>) -> Result<(), ()> {
        self.network.set_handshake(handshake).await
    }

    fn try_set_handshake(&mut self, handshake: Vec<u8>) -> Result<(), ()> {
        self.network.try_set_handshake(handshake)
    }

    fn protocol(&self) -> &ProtocolName {
        self.network.protocol()
    }

    // A copy or a sink would bypass the screen.
    fn clone(&mut self) -> Result<Box<dyn NotificationService>, ()> {
        Err(())
    }

    fn message_sink(&self, _: &PeerId) -> Option<Box<dyn MessageSink>> {
        None
    }
}
