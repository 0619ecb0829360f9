//! What happens to every block, this node's own too: fork choice, room among its siblings, and a
//! watch for equivocation.

use crate::{
    siblings::{merit, Siblings},
    Block, Client, Error, Header, Link, EARLY, LOG,
};
use sc_client_api::Backend;
use sc_consensus::{
    BlockCheckParams, BlockImport, BlockImportParams, ForkChoiceStrategy, ImportResult,
};
use sc_transaction_pool_api::OffchainTransactionPoolFactory;
use schnellru::{ByLength, LruMap};
use sp_api::ApiExt;
use sp_blockchain::lowest_common_ancestor;
use sp_consensus::BlockOrigin;
use sp_core::H256;
use std::sync::Arc;
use tenure_clock::{Claim, ClockApi, Equivocation};
use tenure_pot::Slot;
use tokio::sync::Mutex;

/// How many recent claims are compared with each new one.
const REMEMBERED_CLAIMS: u32 = 1_024;

/// The sealed header that each author was first seen to make for each slot.
type Seen = LruMap<(Slot, u32), Header>;

/// Wraps GRANDPA's block import.
pub struct Import<C, B, I> {
    link: Arc<Link<C>>,
    inner: I,
    pool: OffchainTransactionPoolFactory<Block>,
    /// Held throughout an import, so that the best block cannot change after it was compared.
    forks: Arc<Mutex<(Seen, Siblings<C, B>)>>,
}

impl<C, B, I: Clone> Clone for Import<C, B, I> {
    fn clone(&self) -> Self {
        Self {
            link: self.link.clone(),
            inner: self.inner.clone(),
            pool: self.pool.clone(),
            forks: self.forks.clone(),
        }
    }
}

impl<C: Client, B, I> Import<C, B, I> {
    pub fn new(
        link: Arc<Link<C>>,
        siblings: Siblings<C, B>,
        inner: I,
        pool: OffchainTransactionPoolFactory<Block>,
    ) -> Self {
        let seen = LruMap::new(ByLength::new(REMEMBERED_CLAIMS));
        Self { link, inner, pool, forks: Arc::new(Mutex::new((seen, siblings))) }
    }

    /// Of two equals, the first seen stays.
    fn beats_best(&self, header: &Header) -> Result<bool, Error> {
        let best = self.link.client.expect_header(self.link.client.info().best_hash)?;
        Ok(merit(header) > merit(&best))
    }

    /// Whether finality has passed this block by. The SDK tells that only by its missing state,
    /// which a pin keeps: it would then import a child, or fail to and forget every pin.
    fn is_dropped(&self, hash: H256) -> bool {
        let finalized = self.link.client.info().finalized_hash;
        lowest_common_ancestor(&*self.link.client, hash, finalized)
            .is_ok_and(|ancestor| ![hash, finalized].contains(&ancestor.hash))
    }

    /// Imports an evicted block past GRANDPA, which still has its change of voters.
    async fn import_again(
        &self,
        mut block: BlockImportParams<Block>,
    ) -> Result<ImportResult, sp_consensus::Error>
    where
        C: BlockImport<Block, Error = sp_consensus::Error>,
    {
        // Nothing else would check it. Sync asks for it anew.
        block.justifications = None;
        let mut result = self.link.client.import_block(block).await;
        if let Ok(ImportResult::Imported(aux)) = &mut result {
            aux.needs_justification = true;
        }
        result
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
impl<C, B, I> BlockImport<Block> for Import<C, B, I>
where
    C: Client + BlockImport<Block, Error = sp_consensus::Error>,
    B: Backend<Block>,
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
        // The first skips the verifier. This node fills in its history by itself, and needs neither.
        if matches!(block.origin, BlockOrigin::WarpSync | BlockOrigin::GapSync) {
            return Err(Self::Error::ClientImport(Error::Unproven.to_string()));
        }
        if block.get_intermediate::<()>(EARLY).is_ok() {
            // The one outcome for which sync blames nobody.
            return Ok(ImportResult::MissingState);
        }
        let (seen, siblings) = &mut *self.forks.lock().await;
        let is_best = self
            .beats_best(&block.header)
            .map_err(|error| Self::Error::ClientImport(error.to_string()))?;
        block.fork_choice = Some(ForkChoiceStrategy::Custom(is_best));
        let (header, origin) = (block.post_header(), block.origin);
        let is_recent = origin != BlockOrigin::NetworkInitialSync;
        let result = if self.is_dropped(header.parent_hash) {
            Ok(ImportResult::MissingState)
        } else {
            if let Err(error) = siblings.make_room(&header) {
                log::warn!(target: LOG, "Cannot evict a fork: {error}");
            }
            match siblings.repeats_change(&header) {
                true => self.import_again(block).await,
                false => self.inner.import_block(block).await,
            }
        };
        let is_imported = matches!(result, Ok(ImportResult::Imported(_)));
        if is_best && is_imported {
            self.link.progress.note_best_block(is_recent);
        }
        // An own block that was not kept reaches nobody, and its author may seal that slot again.
        let is_public = is_imported || origin != BlockOrigin::Own;
        if let Some(Err(error)) = (is_recent && is_public).then(|| self.watch(seen, header)) {
            log::warn!(target: LOG, "Cannot report an equivocation: {error}");
        }
        result
    }
}
