//! A client that does not tell the SDK's sync about the blocks that a warp sync skipped.
//!
//! The SDK would fetch them oldest first, when nothing can tell a true one from a false one, and
//! the database never takes a second block for a height in the gap.

use crate::{Block, Header};
use sc_client_api::{BlockBackend, ChildInfo, CompactProof, ProofProvider, StorageProof};
use sp_blockchain::{
    BlockStatus, CachedHeaderMetadata, HeaderBackend, HeaderMetadata, Info, Result,
};
use sp_core::H256;
use sp_runtime::{generic::SignedBlock, Justifications, OpaqueExtrinsic};
use sp_state_machine::{KeyValueStates, KeyValueStorageLevel};
use std::sync::Arc;

/// Is the client in all else.
pub struct Gapless<C> {
    pub client: Arc<C>,
}

impl<C: HeaderBackend<Block>> HeaderBackend<Block> for Gapless<C> {
    fn info(&self) -> Info<Block> {
        Info { block_gap: None, ..self.client.info() }
    }

    forward! {
        fn header(hash: H256) -> Result<Option<Header>>;
        fn status(hash: H256) -> Result<BlockStatus>;
        fn number(hash: H256) -> Result<Option<u32>>;
        fn hash(number: u32) -> Result<Option<H256>>;
    }
}

impl<C: HeaderMetadata<Block, Error = sp_blockchain::Error>> HeaderMetadata<Block> for Gapless<C> {
    type Error = sp_blockchain::Error;

    forward! {
        fn header_metadata(hash: H256) -> Result<CachedHeaderMetadata<Block>>;
        fn insert_header_metadata(hash: H256, metadata: CachedHeaderMetadata<Block>) -> ();
        fn remove_header_metadata(hash: H256) -> ();
    }
}

impl<C: BlockBackend<Block>> BlockBackend<Block> for Gapless<C> {
    forward! {
        fn block_body(hash: H256) -> Result<Option<Vec<OpaqueExtrinsic>>>;
        fn block_indexed_body(hash: H256) -> Result<Option<Vec<Vec<u8>>>>;
        fn block_indexed_hashes(hash: H256) -> Result<Option<Vec<H256>>>;
        fn block(hash: H256) -> Result<Option<SignedBlock<Block>>>;
        fn block_status(hash: H256) -> Result<sp_consensus::BlockStatus>;
        fn justifications(hash: H256) -> Result<Option<Justifications>>;
        fn block_hash(number: u32) -> Result<Option<H256>>;
        fn indexed_transaction(hash: H256) -> Result<Option<Vec<u8>>>;
        fn requires_full_sync() -> bool;
    }
}

type Keys<'a, 'b> = &'a mut dyn Iterator<Item = &'b [u8]>;

impl<C: ProofProvider<Block>> ProofProvider<Block> for Gapless<C> {
    forward! {
        fn read_proof(hash: H256, keys: Keys) -> Result<StorageProof>;
        fn read_child_proof(hash: H256, child: &ChildInfo, keys: Keys) -> Result<StorageProof>;
        fn execution_proof(hash: H256, method: &str, data: &[u8]) -> Result<(Vec<u8>, StorageProof)>;
        fn read_proof_collection(hash: H256, from: &[Vec<u8>], limit: usize) -> Result<(CompactProof, u32)>;
        fn storage_collection(hash: H256, from: &[Vec<u8>], limit: usize) -> Result<Vec<(KeyValueStorageLevel, bool)>>;
        fn verify_range_proof(root: H256, proof: CompactProof, from: &[Vec<u8>]) -> Result<(KeyValueStates, usize)>;
    }
}
