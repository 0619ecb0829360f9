//! What happens to every block, this node's own too: fork choice, and a watch for equivocation.

use crate::{Block, Client, Error, Header, Link, LOG};
use sc_consensus::{
    BlockCheckParams, BlockImport, BlockImportParams, ForkChoiceStrategy, ImportResult,
};
use sc_transaction_pool_api::OffchainTransactionPoolFactory;
use schnellru::{ByLength, LruMap};
use sp_api::ApiExt;
use sp_blockchain::lowest_common_ancestor;
use sp_consensus::BlockOrigin;
use sp_core::H256;
use std::{cmp::Reverse, sync::Arc};
use tenure_clock::{Claim, ClockApi, Equivocation};
use tenure_pot::Slot;
use tokio::sync::Mutex;

/// How many recent claims are compared with each new one.
const REMEMBERED_CLAIMS: u32 = 1_024;

/// The sealed header that each author was first seen to make for each slot.
type Seen = LruMap<(Slot, u32), Header>;

/// Wraps GRANDPA's block import.
pub struct Import<C, I> {
    link: Arc<Link<C>>,
    inner: I,
    pool: OffchainTransactionPoolFactory<Block>,
    /// Held throughout an import, so that the best block cannot change after it was compared.
    seen: Arc<Mutex<Seen>>,
}

impl<C, I: Clone> Clone for Import<C, I> {
    fn clone(&self) -> Self {
        Self {
            link: self.link.clone(),
            inner: self.inner.clone(),
            pool: self.pool.clone(),
            seen: self.seen.clone(),
        }
    }
}

impl<C: Client, I> Import<C, I> {
    pub fn new(link: Arc<Link<C>>, inner: I, pool: OffchainTransactionPoolFactory<Block>) -> Self {
        Self {
            link,
            inner,
            pool,
            seen: Arc::new(Mutex::new(LruMap::new(ByLength::new(REMEMBERED_CLAIMS)))),
        }
    }

    /// The longer chain wins, then the author nearer to the elected one, then the first seen.
    fn beats_best(&self, header: &Header) -> Result<bool, Error> {
        let best = self.link.client.expect_header(self.link.client.info().best_hash)?;
        let merit = |header: &Header| {
            (header.number, Reverse(Claim::find(&header.digest).map_or(0, |claim| claim.rank)))
        };
        Ok(merit(header) > merit(&best))
    }

    /// Whether finality has passed this block by. The SDK tells that only by its missing state,
    /// which a pin keeps: it would then import a child, or fail to and forget every pin.
    fn is_dropped(&self, hash: H256) -> bool {
        let finalized = self.link.client.info().finalized_hash;
        lowest_common_ancestor(&*self.link.client, hash, finalized)
            .is_ok_and(|ancestor| ![hash, finalized].contains(&ancestor.hash))
    }

    fn watch(&self, seen: &mut Seen, second: Header) -> Result<(), Error> {
        let Claim { slot, author_index, .. } = Claim::find(&second.digest)?;
        let first = seen.get_or_insert((slot, author_index), || second.clone());
        let Some(first) = first.filter(|first| **first != second).cloned() else { return Ok(()) };
        let authors = self.link.parent(second.parent_hash)?.rules.authors;
        let Some(offender) = authors.get(author_index as usize).cloned() else { return Ok(()) };
        let proof = Equivocation { offender, first, second };
        if proof.slot(self.link.genesis_hash).is_some() {
            log::warn!(target: LOG, "Validator key {} sealed two blocks for slot {slot}: reporting it", proof.offender);
            let (mut api, best) =
                (self.link.client.runtime_api(), self.link.client.info().best_hash);
            api.register_extension(self.pool.offchain_transaction_pool(best));
            api.report_equivocation(best, proof)?;
        }
        Ok(())
    }
}

#[async_trait::async_trait]
impl<C, I> BlockImport<Block> for Import<C, I>
where
    C: Client,
    I: BlockImport<Block, Error = sp_consensus::Error> + Send + Sync,
{
    type Error = sp_consensus::Error;

    async fn check_block(
        &self,
        block: BlockCheckParams<Block>,
    ) -> Result<ImportResult, Self::Error> {
        let parent = block.parent_hash;
        Ok(match self.inner.check_block(block).await? {
            ImportResult::Imported(_) if self.is_dropped(parent) => ImportResult::MissingState,
            result => result,
        })
    }

    async fn import_block(
        &self,
        mut block: BlockImportParams<Block>,
    ) -> Result<ImportResult, Self::Error> {
        let mut seen = self.seen.lock().await;
        let is_best = self
            .beats_best(&block.header)
            .map_err(|error| Self::Error::ClientImport(error.to_string()))?;
        block.fork_choice = Some(ForkChoiceStrategy::Custom(is_best));
        let recent = (block.origin != BlockOrigin::NetworkInitialSync).then(|| block.post_header());
        let result = if self.is_dropped(block.header.parent_hash) {
            Ok(ImportResult::MissingState)
        } else {
            self.inner.import_block(block).await
        };
        if let Some(Err(error)) = recent.map(|header| self.watch(&mut seen, header)) {
            log::warn!(target: LOG, "Cannot report an equivocation: {error}");
        }
        result
    }
}
