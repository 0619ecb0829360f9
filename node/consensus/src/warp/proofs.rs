//! Serving and checking warp proofs. They are GRANDPA's own, but may begin at a checkpoint.

use super::Trust;
use crate::Block;
use codec::{Decode, DecodeAll, Encode};
use sc_client_api::{AuxStore, Backend};
use sc_consensus_grandpa::{
    find_scheduled_change,
    warp_proof::{NetworkProvider, WarpSyncFragment},
    SharedAuthoritySet,
};
use sc_network_sync::strategy::warp::{
    EncodedProof, VerificationResult, Verifier, WarpSyncProvider,
};
use sp_blockchain::HeaderBackend;
use sp_consensus_grandpa::{AuthorityList, GRANDPA_ENGINE_ID};
use sp_core::{ed25519, H256};
use sp_runtime::Justifications;
use std::sync::Arc;

type Fault = Box<dyn std::error::Error + Send + Sync>;

/// The number of the block that this node's own warp sync began at.
const START_KEY: &[u8] = b"tenure_warp_start_v1";

/// Where the justification of a change of voters waits until the history reaches its block.
pub(super) fn justification_key(block: H256) -> Vec<u8> {
    (b"tenure_warp_justification_v1", block).encode()
}

/// A node's part in warp sync.
pub struct Proofs<B: Backend<Block>> {
    backend: Arc<B>,
    voters: SharedAuthoritySet<H256, u32>,
    trust: Arc<Trust>,
    served: NetworkProvider<Block, B>,
}

impl<B: Backend<Block>> Proofs<B> {
    pub fn new(backend: Arc<B>, voters: SharedAuthoritySet<H256, u32>, trust: Arc<Trust>) -> Self {
        let served = NetworkProvider::new(backend.clone(), voters.clone(), Vec::new());
        Self { backend, voters, trust, served }
    }
}

impl<B: Backend<Block> + 'static> WarpSyncProvider<Block> for Proofs<B> {
    /// A proof that left out a change of voters would get this node banned, so it serves none.
    fn generate(&self, start: H256) -> Result<EncodedProof, Fault> {
        let chain = self.backend.blockchain();
        let known_from =
            Backend::get_aux(&*self.backend, START_KEY)?.map(|bytes| u32::decode(&mut &*bytes));
        if chain.info().block_gap.is_some() || chain.number(start)? < known_from.transpose()? {
            return Err("this node does not know every change of voters since that block".into());
        }
        self.served.generate(start)
    }

    fn create_verifier(&self) -> Box<dyn Verifier<Block>> {
        let start = match &self.trust.checkpoint {
            Some(pin) => Position {
                number: pin.number,
                hash: pin.hash,
                set_id: pin.set_id,
                voters: pin
                    .voters
                    .iter()
                    .map(|key| (ed25519::Public::from(key.0).into(), 1))
                    .collect(),
            },
            None => Position {
                number: 0,
                hash: self.backend.blockchain().info().genesis_hash,
                set_id: self.voters.set_id(),
                voters: self
                    .voters
                    .current_authorities()
                    .iter()
                    .map(|(key, info)| (key.clone(), info.weight().get()))
                    .collect(),
            },
        };
        let (store, trust) = (self.backend.clone(), self.trust.clone());
        Box::new(Follower { store, trust, start: start.number, at: start })
    }
}

/// A final block, and who votes after it.
#[derive(Clone)]
struct Position {
    number: u32,
    hash: H256,
    set_id: u64,
    voters: AuthorityList,
}

impl Position {
    /// Moves to a block that these voters have finalised. Returns whether it changes them.
    fn advance(&mut self, fragment: &WarpSyncFragment<Block>) -> Result<bool, Fault> {
        let WarpSyncFragment { header, justification } = fragment;
        if justification.target() != (header.number, header.hash()) || header.number < self.number {
            return Err("a justification is of another block, or out of order".into());
        }
        justification.verify(self.set_id, &self.voters)?;
        (self.number, self.hash) = justification.target();
        let Some(change) = find_scheduled_change::<Block>(header) else { return Ok(false) };
        (self.set_id, self.voters) = (self.set_id + 1, change.next_authorities);
        Ok(true)
    }
}

struct Follower<Store> {
    store: Arc<Store>,
    trust: Arc<Trust>,
    start: u32,
    at: Position,
}

impl<Store: AuxStore + Send + Sync> Follower<Store> {
    fn follow(&mut self, mut proof: &[u8]) -> Result<VerificationResult<Block>, Fault> {
        let (fragments, finished) = <(Vec<WarpSyncFragment<Block>>, bool)>::decode_all(&mut proof)?;
        let last = fragments.last().ok_or("it is empty")?;
        let (mut at, mut kept) = (self.at.clone(), vec![(START_KEY.to_vec(), self.start.encode())]);
        for (place, fragment) in fragments.iter().enumerate() {
            if at.advance(fragment)? {
                kept.push((justification_key(at.hash), fragment.justification.encode()));
            } else if !finished || place + 1 < fragments.len() {
                return Err("a block on the way changes no voters".into());
            }
        }
        let kept: Vec<_> = kept.iter().map(|(key, value)| (&key[..], &value[..])).collect();
        self.store.insert_aux(&kept, [])?;
        self.at = at;

        // The SDK would import the headers on the way, without their justifications.
        if !finished {
            return Ok(VerificationResult::Partial(Vec::new()));
        }
        let justifications = Justifications::from((GRANDPA_ENGINE_ID, last.justification.encode()));
        *self.trust.target.lock() = Some((self.at.hash, justifications));
        Ok(VerificationResult::Complete(last.header.clone(), Vec::new()))
    }
}

impl<Store: AuxStore + Send + Sync> Verifier<Block> for Follower<Store> {
    fn verify(&mut self, proof: &EncodedProof) -> Result<VerificationResult<Block>, Fault> {
        self.follow(&proof.0).inspect_err(|cause| {
            log::warn!(
                target: crate::LOG,
                "Refusing a warp proof from block {}: {cause}. If every peer's is refused, a change of voters was forced since, and the chain spec needs a newer checkpoint.",
                self.at.number
            )
        })
    }

    fn next_proof_context(&self) -> H256 {
        self.at.hash
    }

    fn status(&self) -> Option<String> {
        Some(format!("at block {}", self.at.number))
    }
}
