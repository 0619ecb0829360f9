//! The consensus client: an AES proof of time elects the authors of blocks.
//!
//! [`tracker`] is the protocol, as a state machine that knows no sockets and no clocks. [`service`]
//! connects it to the network, the best block and the [`timekeeper`] thread. [`author`] builds on
//! the slots that it has, and [`verifier`] and [`import`] judge the blocks of others. [`warp`] lets
//! a new node skip to the newest final block, and [`votes`] keeps false precommits from GRANDPA.

/// Implements methods by calling those of `self.client`.
macro_rules! forward {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {
        $(fn $name(&self, $($argument: $type),*) -> $result {
            self.client.$name($($argument),*)
        })*
    };
}

pub mod author;
pub mod body;
pub mod early;
pub mod evicted;
pub mod import;
pub mod inbox;
pub mod judge;
pub mod message;
mod metrics;
mod progress;
pub mod rehearsal;
mod sealed_slots;
pub mod service;
pub mod siblings;
pub mod sync;
pub mod timekeeper;
pub mod tracker;
pub mod turns;
mod verified;
pub mod verifier;
pub mod votes;
pub mod warp;

pub use metrics::Metrics;
pub use progress::Progress;
pub use sealed_slots::SealedSlots;
pub use verified::Verified;

use codec::Decode;
use sc_client_api::{AuxStore, BlockchainEvents};
use sp_api::{CallApiAt, ProvideRuntimeApi};
use sp_block_builder::BlockBuilder;
use sp_blockchain::{HeaderBackend, HeaderMetadata};
use sp_core::H256;
use sp_io::hashing::twox_128;
use sp_runtime::{generic, traits::BlakeTwo256, OpaqueExtrinsic};
use sp_state_machine::Backend;
use std::sync::Arc;
use tenure_clock::{Claim, ClockApi, HeaderError, Rules};
use tenure_pot::{Seed, Slot, Tip};

const LOG: &str = "pot";
/// The verifier's mark on a block that is neither checked nor refused, because its time has not come.
const EARLY: &[u8] = b"tenure/early";

pub type Header = generic::Header<u32, BlakeTwo256>;
pub type Block = generic::Block<Header, OpaqueExtrinsic>;

/// What this crate needs of a client.
pub trait Client:
    ProvideRuntimeApi<Block, Api: ClockApi<Block> + BlockBuilder<Block>>
    + HeaderBackend<Block>
    + HeaderMetadata<Block, Error = sp_blockchain::Error>
    + BlockchainEvents<Block>
    + CallApiAt<Block>
    + AuxStore
    + 'static
{
}

impl<C> Client for C where
    C: ProvideRuntimeApi<Block, Api: ClockApi<Block> + BlockBuilder<Block>>
        + HeaderBackend<Block>
        + HeaderMetadata<Block, Error = sp_blockchain::Error>
        + BlockchainEvents<Block>
        + CallApiAt<Block>
        + AuxStore
        + 'static
{
}

/// Why a block could not be made or is refused.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Header(#[from] HeaderError),
    #[error("block {0} cannot follow block {1}")]
    BadNumber(u32, u32),
    #[error("slot {0} cannot follow its parent's slot {1}")]
    BadSlot(Slot, Slot),
    #[error("the seal or the VRF is not that of validator {0} of the parent's set")]
    BadSeal(u32),
    #[error("the author was not elected for this slot, or misstates its rank")]
    NotElected,
    #[error("the block has no body, or lacks its timestamp or its checkpoints")]
    NoInherents,
    #[error("the body is not the one that the header names")]
    WrongBody,
    #[error("the block comes without its parent's state, and no finality proof vouches for it")]
    Unproven,
    #[error("block {0} is not the one that the chain spec's checkpoint names")]
    OffCheckpoint(u32),
    #[error("the final block does not descend from this chain's genesis: purge the chain, and give it a newer checkpoint")]
    OtherHistory,
    #[error("the checkpoints are not those of the slots that the header names")]
    WrongCheckpoints,
    #[error("the inherents are refused: {0}")]
    Inherents(String),
    #[error("the timestamp, {0} ms, is too far in the future. Is this machine's clock right?")]
    Early(u64),
    #[error("the proof of slot 1 is wrong: is --pot-external-entropy the same as the network's?")]
    WrongGenesisSeed,
    #[error("the proof of slot {0} is wrong: {1}")]
    WrongProof(Slot, tenure_pot::WrongCheckpoint),
    #[error("the keystore cannot sign with the author key")]
    CannotSign,
    #[error(transparent)]
    Blockchain(#[from] sp_blockchain::Error),
    #[error(transparent)]
    Api(#[from] sp_api::ApiError),
    #[error(transparent)]
    Consensus(#[from] sp_consensus::Error),
}

/// A block, as the parent of the next.
#[derive(Clone, Debug)]
pub struct Parent {
    pub header: Header,
    /// The slot that it claimed.
    pub slot: Slot,
    /// The newest slot that it carries the proof of.
    pub proven: Tip,
    pub rules: Rules,
}

/// What the parts of the consensus client share.
pub struct Link<C> {
    pub client: Arc<C>,
    pub verified: Arc<Verified>,
    pub metrics: Metrics,
    pub progress: Arc<Progress>,
    genesis_hash: H256,
    genesis_seed: Seed,
}

impl<C: Client> Link<C> {
    /// Every node of a chain must pass the same `external_entropy`.
    pub fn new(client: Arc<C>, external_entropy: &[u8], metrics: Metrics) -> Arc<Self> {
        let genesis_hash = client.info().genesis_hash;
        let genesis_seed = Seed::genesis(genesis_hash.as_bytes(), external_entropy);
        let (verified, progress) = Default::default();
        Arc::new(Self { client, verified, metrics, progress, genesis_hash, genesis_seed })
    }

    /// A block's timestamp in milliseconds, if its state is kept. Genesis has none.
    pub fn time_of(&self, hash: H256) -> Option<u64> {
        let key = [twox_128(b"Timestamp"), twox_128(b"Now")].concat();
        let stored = self.client.state_at(hash).ok()?.storage(&key).ok()??;
        u64::decode(&mut &stored[..]).ok().filter(|millis| *millis > 0)
    }

    /// What a child of block `hash` builds on.
    pub fn parent(&self, hash: H256) -> Result<Parent, Error> {
        let header = self.client.expect_header(hash)?;
        let rules = self.client.runtime_api().rules(hash)?;
        if header.number == 0 {
            return Ok(Parent { header, slot: 0, proven: Tip::genesis(self.genesis_seed), rules });
        }
        let Claim { slot, future_output, .. } = Claim::find(&header.digest)?;
        let proven = Tip { slot: rules.config.proven_until(slot), output: future_output };
        Ok(Parent { header, slot, proven, rules })
    }
}
