//! Making room among the forks.
//!
//! The state database takes 32 blocks of one height. A validator that gave each half of the network
//! 32 of its own would leave neither able to import the other's chain.

use crate::{
    evicted::{signals_change, WithEvicted},
    Block, Client, Header, LOG,
};
use sc_client_api::Backend;
use sp_blockchain::{Backend as _, Error, HeaderBackend, HeaderMetadata};
use sp_core::H256;
use std::{cmp::Reverse, collections::BTreeMap, sync::Arc};
use tenure_clock::Claim;

/// Half of what the database takes, since not every fork can be evicted.
pub const MAX_SIBLINGS: usize = 16;

/// The longer chain wins, then the author nearer to the elected one.
pub(crate) fn merit(header: &Header) -> (u32, Reverse<u32>) {
    (header.number, Reverse(Claim::find(&header.digest).map_or(0, |claim| claim.rank)))
}

/// The forks of a database.
pub struct Siblings<C, B> {
    pub backend: Arc<B>,
    pub headers: Arc<WithEvicted<C>>,
}

/// A block of the crowded height, and the leaves that descend from it.
type Forks = BTreeMap<H256, Vec<Header>>;

impl<C: Client, B: Backend<Block>> Siblings<C, B> {
    /// Whether GRANDPA has this block's change of voters already, and would refuse it a second time.
    pub fn repeats_change(&self, header: &Header) -> bool {
        signals_change(header) && self.headers.evicted(header.hash()).is_some()
    }

    /// Evicts the worst forks until there is room for `header`. One that is needed after all is
    /// fetched again when a peer announces a descendant.
    pub fn make_room(&self, header: &Header) -> Result<(), Error> {
        let chain = self.backend.blockchain();
        let leaves = chain.leaves()?;
        if leaves.len() < MAX_SIBLINGS {
            return Ok(());
        }
        let (best, mut forks) = (chain.expect_header(chain.info().best_hash)?, Forks::new());
        for leaf in leaves {
            let leaf = chain.expect_header(leaf)?;
            if let Some(root) = self.ancestor(&leaf, header.number)? {
                forks.entry(root).or_default().push(leaf);
            }
        }
        let surplus = (forks.len() + 1).saturating_sub(MAX_SIBLINGS);
        let kept = self.ancestor(&best, header.number)?;
        let mut others: Vec<_> =
            forks.into_iter().filter(|(root, _)| Some(*root) != kept).collect();
        others.sort_by_key(|(_, leaves)| leaves.iter().map(merit).max());
        for (root, leaves) in others.into_iter().take(surplus) {
            log::debug!(target: LOG, "Evicting {root}, one of too many blocks at height {}", header.number);
            self.evict(leaves, header.number)?;
        }
        Ok(())
    }

    fn ancestor(&self, of: &Header, height: u32) -> Result<Option<H256>, Error> {
        let mut hash = of.hash();
        for _ in height..of.number {
            hash = self.backend.blockchain().header_metadata(hash)?.parent;
        }
        Ok((of.number >= height).then_some(hash))
    }

    /// Removes `leaves` and their ancestors down to `height`, children first.
    fn evict(&self, leaves: Vec<Header>, height: u32) -> Result<(), Error> {
        let mut blocks: BTreeMap<_, _> =
            leaves.into_iter().map(|leaf| ((leaf.number, leaf.hash()), leaf)).collect();
        while let Some(((number, hash), header)) = blocks.pop_last() {
            if number > height {
                let parent = self.backend.blockchain().expect_header(header.parent_hash)?;
                blocks.insert((parent.number, header.parent_hash), parent);
            }
            self.headers.remember(header)?;
            let _no_commit_beside = self.backend.get_import_lock().write();
            self.backend.remove_leaf_block(hash)?;
        }
        Ok(())
    }
}
