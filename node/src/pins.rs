//! Keeping the states that clients read, where the SDK would discard them.
//!
//! Once finality is 4,096 blocks behind, it prunes as if it were not. Providers and consumers read
//! the finalised state, and without it would see no challenge and sign no heartbeat.
//!
//! When another fork is finalised, it discards the best block's state first, and moves the best
//! block after. A read at the best block would fail in between, and so would one in several steps.

use crate::service::{Backend, Client};
use futures::{future, stream, Future, FutureExt, Stream, StreamExt};
use sc_client_api::{Backend as _, BlockchainEvents};
use sp_core::H256;
use std::{collections::VecDeque, sync::Arc};

/// A block's state is kept until this many others have been the best.
pub const RECENT_BEST_BLOCKS: usize = 8;

/// Keeps the state of the finalised block, and of those that were lately the best.
pub fn keep_states(client: &Client, backend: Arc<Backend>) -> impl Future<Output = ()> {
    let finals = client.finality_notification_stream().map(|block| block.hash);
    // The usual stream is silent during a sync, and one old pin would stop all pruning.
    let bests = client
        .every_import_notification_stream()
        .filter_map(|block| future::ready(block.is_new_best.then_some(block.hash)));
    let now = client.chain_info();
    future::join(
        keep_last(1, backend.clone(), stream::iter([now.finalized_hash]).chain(finals)),
        keep_last(RECENT_BEST_BLOCKS, backend, stream::iter([now.best_hash]).chain(bests)),
    )
    .map(drop)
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
        match backend.pin_block(hash) {
            Ok(()) => pinned.push_back(hash),
            Err(error) => log::warn!("Cannot keep a block's state: {error}"),
        }
        let surplus = pinned.len().saturating_sub(count);
        pinned.drain(..surplus).for_each(|old| backend.unpin_block(old));
    }
}
