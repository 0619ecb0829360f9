//! Keeping the state of the finalised block.
//!
//! Once finality is 4,096 blocks behind, the SDK prunes as if it were not. Providers and consumers
//! read that state, and without it would see no challenge and sign no heartbeat.

use crate::service::Backend;
use futures::{Stream, StreamExt};
use sc_client_api::Backend as _;
use sp_core::H256;
use std::sync::Arc;

/// Pins each of `blocks` until the next one comes.
pub async fn keep_state(backend: Arc<Backend>, mut blocks: impl Stream<Item = H256> + Unpin) {
    let mut pinned = None;
    while let Some(hash) = blocks.next().await {
        match backend.pin_block(hash) {
            Ok(()) => pinned.replace(hash).into_iter().for_each(|old| backend.unpin_block(old)),
            Err(error) => log::warn!("Cannot keep the state of the finalised block: {error}"),
        }
    }
}
