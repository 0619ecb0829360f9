//! Keeping sync alive with reserved peers, and the node at work beside lying ones.
//!
//! When a request fails, the SDK asks the network to disconnect the peer, and counts on that to end
//! the request. litep2p never disconnects a reserved peer, so it would be thought busy for ever and
//! the blocks that it was asked for would be asked of nobody else.

use crate::{Block, Header, Progress};
use futures::FutureExt;
use parking_lot::Mutex;
use sc_consensus::{BlockImportError, BlockImportStatus};
use sc_network::{PeerId, ProtocolName};
use sc_network_common::sync::message::BlockAnnounce;
use sc_network_sync::{
    service::network::NetworkServiceHandle,
    strategy::{StrategyKey, SyncingAction, SyncingStrategy},
    SyncStatus,
};
use sp_core::H256;
use std::{
    any::Any,
    collections::{HashMap, HashSet},
    sync::Arc,
    time::Duration,
};
use tokio::time::Instant;

/// The SDK's own back-off. A failure within it would lengthen the next one.
pub const REST: Duration = Duration::from_secs(60);

/// Makes a strategy forget each peer that it expects to be disconnected, and meet it anew if it stays.
pub struct Retrying {
    inner: Box<dyn SyncingStrategy<Block>>,
    progress: Arc<Progress>,
    failed: Arc<Mutex<Vec<PeerId>>>,
    /// The connected peers. One that `inner` has forgotten has the time from which it may return.
    peers: HashMap<PeerId, Option<Instant>>,
}

impl Retrying {
    pub fn new(inner: Box<dyn SyncingStrategy<Block>>, progress: Arc<Progress>) -> Self {
        Self { inner, progress, failed: Arc::default(), peers: HashMap::new() }
    }

    fn forget(&mut self, peer: PeerId, rest: Duration) {
        if let Some(until @ None) = self.peers.get_mut(&peer) {
            *until = Some(Instant::now() + rest);
            self.inner.remove_peer(&peer);
        }
    }

    fn watch(&self, action: SyncingAction<Block>) -> SyncingAction<Block> {
        let SyncingAction::StartRequest { peer_id, key, request } = action else { return action };
        let failed = self.failed.clone();
        let request = request.inspect(move |outcome| {
            if !matches!(outcome, Ok(Ok(_))) {
                failed.lock().push(peer_id);
            }
        });
        SyncingAction::StartRequest { peer_id, key, request: request.boxed() }
    }
}

impl SyncingStrategy<Block> for Retrying {
    fn actions(
        &mut self,
        network: &NetworkServiceHandle,
    ) -> Result<Vec<SyncingAction<Block>>, sp_blockchain::Error> {
        let failed = std::mem::take(&mut *self.failed.lock());
        failed.into_iter().for_each(|peer| self.forget(peer, REST));

        // Dropping a peer ends its request just as silently, unless a new one follows.
        let (actions, mut dropped) = (self.inner.actions(network)?, HashSet::new());
        for action in &actions {
            match action {
                SyncingAction::DropPeer(bad) => dropped.insert(bad.0),
                SyncingAction::StartRequest { peer_id, .. } => dropped.remove(peer_id),
                _ => continue,
            };
        }
        dropped.into_iter().for_each(|peer| self.forget(peer, Duration::ZERO));
        Ok(actions.into_iter().map(|action| self.watch(action)).collect())
    }

    fn on_validated_block_announce(
        &mut self,
        is_best: bool,
        peer: PeerId,
        announce: &BlockAnnounce<Header>,
    ) -> Option<(H256, u32)> {
        let Some(Some(until)) = self.peers.get(&peer) else {
            return self.inner.on_validated_block_announce(is_best, peer, announce);
        };
        let (hash, number) = is_best.then(|| (announce.header.hash(), announce.header.number))?;
        if *until <= Instant::now() {
            self.add_peer(peer, hash, number);
        }
        Some((hash, number))
    }

    fn add_peer(&mut self, peer: PeerId, best_hash: H256, best_number: u32) {
        self.peers.insert(peer, None);
        self.inner.add_peer(peer, best_hash, best_number)
    }

    fn remove_peer(&mut self, peer: &PeerId) {
        self.peers.remove(peer);
        self.inner.remove_peer(peer)
    }

    fn num_peers(&self) -> usize {
        self.inner.num_peers() + self.peers.values().flatten().count()
    }

    fn set_sync_fork_request(&mut self, peers: Vec<PeerId>, hash: &H256, number: u32) {
        self.inner.set_sync_fork_request(peers, hash, number)
    }

    fn request_justification(&mut self, hash: &H256, number: u32) {
        self.inner.request_justification(hash, number)
    }

    fn clear_justification_requests(&mut self) {
        self.inner.clear_justification_requests()
    }

    fn on_justification_import(&mut self, hash: H256, number: u32, success: bool) {
        self.inner.on_justification_import(hash, number, success)
    }

    fn on_generic_response(
        &mut self,
        peer: &PeerId,
        key: StrategyKey,
        protocol: ProtocolName,
        response: Box<dyn Any + Send>,
    ) {
        self.inner.on_generic_response(peer, key, protocol, response)
    }

    fn on_blocks_processed(
        &mut self,
        imported: usize,
        count: usize,
        results: Vec<(Result<BlockImportStatus<u32>, BlockImportError>, H256)>,
    ) {
        self.inner.on_blocks_processed(imported, count, results)
    }

    fn on_block_finalized(&mut self, hash: &H256, number: u32) {
        self.inner.on_block_finalized(hash, number)
    }

    fn update_chain_info(&mut self, best_hash: &H256, best_number: u32) {
        self.inner.update_chain_info(best_hash, best_number)
    }

    /// The clock, the author, transaction gossip and RPC's `isSyncing` all go by this.
    fn is_major_syncing(&self) -> bool {
        // Only a warp sync reports these, and until it ends there is no state to work with.
        let is_warping = || {
            let status = self.inner.status();
            status.warp_sync.is_some() || status.state_sync.is_some()
        };
        self.inner.is_major_syncing() && (self.progress.is_catching_up() || is_warping())
    }

    fn status(&self) -> SyncStatus<Block> {
        self.inner.status()
    }

    fn num_downloaded_blocks(&self) -> usize {
        self.inner.num_downloaded_blocks()
    }

    fn num_sync_requests(&self) -> usize {
        self.inner.num_sync_requests()
    }
}
