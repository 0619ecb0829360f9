//! Keeping the states that clients read, where the SDK would discard them.
//!
//! Once finality is 4,096 blocks behind, it prunes as if it were not. Providers and consumers read
//! the finalised state, and without it would see no challenge and sign no heartbeat.
//!
//! When another fork is finalised, it discards the best block's state first, and moves the best
//! block after. A read at the best block would fail in between, and so would one in several steps.

use super::executor::{Backend, Client};
use futures::{future, stream, Future, FutureExt, Stream, StreamExt};
use sc_client_api::{Backend as _, BlockchainEvents};
use sp_blockchain::{HeaderBackend, HeaderMetadata};
use sp_core::H256;
use std::{collections::VecDeque, sync::Arc};

/// A block's state is kept until this many others have been the best.
pub const RECENT_BEST_BLOCKS: usize = 8;

/// Keeps the state of the finalised block, and of those that were lately the best.
pub fn keep_states(client: &Client, backend: Arc<Backend>) -> impl Future<Output = ()> {
    // The usual stream is silent during a sync, and one old pin would stop all pruning.
    let bests = || {
        client
            .every_import_notification_stream()
            .filter_map(|block| future::ready(block.is_new_best.then_some(block.hash)))
    };
    // A failed commit makes the SDK forget every pin, and finality may never move again.
    let moments =
        stream::select(client.finality_notification_stream().map(drop), bests().map(drop));
    let oldest = stream::iter([()]).chain(moments).map({
        let backend = backend.clone();
        move |()| oldest_needed(&backend)
    });
    let recent = stream::iter([client.chain_info().best_hash]).chain(bests());
    future::join(
        keep_last(1, backend.clone(), oldest),
        keep_last(RECENT_BEST_BLOCKS, backend, recent),
    )
    .map(drop)
}

/// polkadot.js decodes the finalised block by its parent's runtime. States are pruned in order, so
/// a pin on the parent keeps both.
fn oldest_needed(backend: &Backend) -> H256 {
    let (chain, finalized) = (backend.blockchain(), backend.blockchain().info().finalized_hash);
    match chain.header_metadata(finalized) {
        Ok(block) if block.number > 0 && backend.have_state_at(block.parent, block.number - 1) => {
            block.parent
        }
        _ => finalized,
    }
}

/// Pins each of `blocks` until `count` more have come.
pub async fn keep_last(
    count: usize,
    backend: Arc<Backend>,
    mut blocks: impl Stream<Item = H256> + Unpin,
) {
    let mut pinned = VecDeque::new();
    while let Some(hash) = blocks.next().await {
        // In the middle of a commit, unpinning a dropped block would free its parent's unwritten state.
        let _between_commits = backend.get_import_lock().read();
        // First, or releasing a pin that the SDK has forgotten would undo a new one on the same block.
        let surplus = (pinned.len() + 1).saturating_sub(count);
        pinned.drain(..surplus).for_each(|old| backend.unpin_block(old));
        match backend.pin_block(hash) {
            Ok(()) => pinned.push_back(hash),
            // A warp sync has no state yet.
            Err(_) if backend.blockchain().info().finalized_state.is_none() => {}
            Err(error) => log::warn!("Cannot keep a block's state: {error}"),
        }
    }
}
