//! Fetching the blocks that a warp sync skipped.
//!
//! Each is known by the hash in its child, so they are checked newest first. The database takes
//! them oldest first. So one pass over the headers notes a hash for each stretch, and a second
//! fetches and stores one stretch at a time.

use super::proofs::justification_key;
use crate::{body, Block, Client, Error, Header, LOG};
use rand::seq::SliceRandom;
use sc_consensus::{BlockImport, BlockImportParams, ForkChoiceStrategy, StateAction};
use sc_network::PeerId;
use sc_network_common::sync::message::{
    BlockAttributes, BlockData, BlockRequest, Direction, FromBlock,
};
use sc_network_sync::block_relay_protocol::BlockDownloader;
use sp_blockchain::BlockGap;
use sp_consensus::BlockOrigin;
use sp_consensus_grandpa::GRANDPA_ENGINE_ID;
use sp_core::H256;
use sp_runtime::OpaqueExtrinsic;
use std::{future::Future, sync::Arc, time::Duration};

/// How many blocks are held in memory at once.
const STRETCH: u32 = 64;
const PAUSE: Duration = Duration::from_millis(500);

type Fetched = (Header, Option<Vec<OpaqueExtrinsic>>);

/// The task that closes the gap.
pub struct History<C, I, Peers, Ban> {
    pub client: Arc<C>,
    /// GRANDPA's import, which notes each change of voters for the proofs that this node serves.
    pub finality: I,
    pub downloader: Arc<dyn BlockDownloader<Block>>,
    /// Whether the node keeps old bodies.
    pub bodies: bool,
    /// Lists the connected peers.
    pub peers: Peers,
    /// Bans a peer that has sent a false block.
    pub ban: Ban,
}

/// The blocks of an answer, if they are `hash` and its ancestors with their own bodies.
fn genuine(mut hash: H256, answer: Vec<BlockData<Block>>) -> Option<Vec<Fetched>> {
    let check = |block: BlockData<Block>| {
        let header = block.header.filter(|header| header.hash() == hash)?;
        hash = header.parent_hash;
        let whole = block.body.as_ref().is_none_or(|body| body::is_of(&header, body));
        whole.then_some((header, block.body))
    };
    answer.into_iter().map(check).collect()
}

impl<C, I, Peers, List, Ban> History<C, I, Peers, Ban>
where
    C: Client + BlockImport<Block, Error = sp_consensus::Error>,
    I: BlockImport<Block, Error = sp_consensus::Error>,
    Peers: Fn() -> List,
    List: Future<Output = Vec<PeerId>>,
    Ban: Fn(PeerId),
{
    /// Waits for the warp sync if one is under way, and ends when no block is missing.
    pub async fn run(self) {
        while self.client.info().finalized_state.is_none() {
            tokio::time::sleep(PAUSE).await;
        }
        // The database notes the gap just after the state.
        tokio::time::sleep(PAUSE).await;
        while let Some(gap) = self.client.info().block_gap {
            log::info!(target: LOG, "Fetching the history, blocks {} to {}", gap.start, gap.end);
            match self.fill(gap).await {
                Ok(()) => log::info!(target: LOG, "The history is complete"),
                Err(error) => log::warn!(target: LOG, "Cannot store the history: {error}"),
            }
            tokio::time::sleep(20 * PAUSE).await;
        }
    }

    async fn fill(&self, BlockGap { start, end, .. }: BlockGap<u32>) -> Result<(), Error> {
        let after = self.client.hash(end + 1)?.ok_or(Error::Unproven)?;
        let (mut hash, mut left) = (self.client.expect_header(after)?.parent_hash, end + 1 - start);
        let mut stretches = Vec::new();
        while left > 0 {
            let count = left.min(STRETCH);
            stretches.push((hash, count));
            let headers = self.fetch(hash, count, false).await;
            hash = headers.last().map_or(hash, |(header, _)| header.parent_hash);
            left -= count;
        }
        if self.client.hash(start - 1)? != Some(hash) {
            return Err(Error::OtherHistory);
        }
        for (hash, count) in stretches.into_iter().rev() {
            for block in self.fetch(hash, count, self.bodies).await.into_iter().rev() {
                self.store(block).await?;
            }
        }
        Ok(())
    }

    /// Block `hash` and its ancestors, `count` in all, from whichever peers have them.
    async fn fetch(&self, mut hash: H256, count: u32, bodies: bool) -> Vec<Fetched> {
        let mut blocks: Vec<Fetched> = Vec::new();
        while blocks.len() < count as usize {
            let peer = (self.peers)().await.choose(&mut rand::thread_rng()).copied();
            let wanted = count - blocks.len() as u32;
            let answer = match peer {
                Some(peer) => self.ask(peer, hash, wanted, bodies).await.unwrap_or_default(),
                None => Vec::new(),
            };
            match answer.last() {
                Some((oldest, _)) => hash = oldest.parent_hash,
                None => tokio::time::sleep(PAUSE).await,
            }
            blocks.extend(answer);
        }
        blocks
    }

    async fn ask(
        &self,
        peer: PeerId,
        hash: H256,
        count: u32,
        bodies: bool,
    ) -> Option<Vec<Fetched>> {
        let mut fields = BlockAttributes::HEADER;
        fields.set(BlockAttributes::BODY, bodies);
        let (from, direction) = (FromBlock::Hash(hash), Direction::Descending);
        let request = BlockRequest::<Block> { id: 0, fields, from, direction, max: Some(count) };
        let (bytes, _) = self.downloader.download_blocks(peer, request.clone()).await.ok()?.ok()?;
        let answer = self.downloader.block_response_into_blocks(&request, bytes).ok();
        let sound = |blocks: &Vec<Fetched>| {
            blocks.len() <= count as usize
                && blocks.iter().all(|(_, body)| body.is_some() == bodies)
        };
        let blocks = answer.and_then(|answer| genuine(hash, answer)).filter(sound);
        if blocks.is_none() {
            log::warn!(target: LOG, "Banning {peer} for a false block of the history");
            (self.ban)(peer);
        }
        blocks
    }

    /// Only the justifications that the warp proof held are stored: nothing has checked another.
    async fn store(&self, (header, body): Fetched) -> Result<(), Error> {
        let key = justification_key(header.hash());
        let mut block = BlockImportParams::new(BlockOrigin::GapSync, header);
        (block.body, block.state_action) = (body, StateAction::Skip);
        block.fork_choice = Some(ForkChoiceStrategy::Custom(false));
        match self.client.get_aux(&key)? {
            Some(justification) => {
                block.justifications = Some((GRANDPA_ENGINE_ID, justification).into());
                block.auxiliary.push((key, None));
                self.finality.import_block(block).await?
            }
            None => self.client.import_block(block).await?,
        };
        Ok(())
    }
}
