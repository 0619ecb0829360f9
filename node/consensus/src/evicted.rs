//! The headers of evicted blocks, for GRANDPA.
//!
//! It keeps the votes for such a block and the change of voters in it, and fails for good if it
//! cannot trace their ancestry. To the rest of the node the block is unknown, and can be fetched again.

use crate::{Block, Header};
use codec::{Decode, Encode};
use parking_lot::RwLock;
use sc_client_api::{
    execution_extensions::ExecutionExtensions, AuxStore, Backend, BlockchainEvents, ChildInfo,
    ClientImportOperation, ExecutorProvider, FinalityNotifications, Finalizer, ImportNotifications,
    KeysIter, LockImportRun, MerkleValue, PairsIter, StorageData, StorageEventStream, StorageKey,
    StorageProvider,
};
use sc_consensus::{BlockCheckParams, BlockImport, BlockImportParams, ImportResult};
use sp_api::{ApiRef, ProvideRuntimeApi};
use sp_blockchain::{
    BlockStatus, CachedHeaderMetadata, Error, HeaderBackend, HeaderMetadata, Info, Result,
};
use sp_consensus_grandpa::GRANDPA_ENGINE_ID;
use sp_core::H256;
use sp_runtime::Justification;
use std::sync::Arc;

const MAX_HEADERS: usize = 2_048;
const KEY: &[u8] = b"tenure_evicted_headers_v1";

pub(crate) fn signals_change(header: &Header) -> bool {
    header
        .digest
        .logs
        .iter()
        .any(|item| item.as_consensus().is_some_and(|(id, _)| id == GRANDPA_ENGINE_ID))
}

/// The client as GRANDPA sees it.
pub struct WithEvicted<C> {
    client: Arc<C>,
    /// Oldest first.
    headers: RwLock<Vec<(H256, Header)>>,
}

impl<C: AuxStore + HeaderBackend<Block>> WithEvicted<C> {
    pub fn load(client: Arc<C>) -> Result<Self> {
        let stored = client.get_aux(KEY)?.map(|bytes| Vec::decode(&mut &*bytes)).transpose();
        let headers =
            stored.map_err(|_| Error::Backend("the record of evicted blocks is damaged".into()))?;
        Ok(Self { client, headers: headers.unwrap_or_default().into() })
    }

    /// Keeps the header of a block that is about to be evicted.
    pub(crate) fn remember(&self, header: Header) -> Result<()> {
        let (hash, finalized) = (header.hash(), self.client.info().finalized_number);
        let mut headers = self.headers.write();
        headers.retain(|(other, _)| *other != hash);
        if headers.len() >= MAX_HEADERS {
            let past = headers.iter().position(|(_, old)| old.number < finalized);
            headers.remove(
                past.ok_or_else(|| {
                    Error::Backend("too many evicted blocks await finality".into())
                })?,
            );
        }
        headers.push((hash, header));
        self.client.insert_aux(&[(KEY, &headers.encode()[..])], [])
    }
}

impl<C> WithEvicted<C> {
    pub(crate) fn evicted(&self, hash: H256) -> Option<Header> {
        self.headers
            .read()
            .iter()
            .find(|(other, _)| *other == hash)
            .map(|(_, header)| header.clone())
    }
}

/// An evicted block has no status and no number, so a new vote for it waits until it is back.
impl<C: HeaderBackend<Block>> HeaderBackend<Block> for WithEvicted<C> {
    fn header(&self, hash: H256) -> Result<Option<Header>> {
        Ok(self.client.header(hash)?.or_else(|| self.evicted(hash)))
    }

    forward! {
        fn info() -> Info<Block>;
        fn status(hash: H256) -> Result<BlockStatus>;
        fn number(hash: H256) -> Result<Option<u32>>;
        fn hash(number: u32) -> Result<Option<H256>>;
    }
}

impl<C: HeaderMetadata<Block, Error = Error>> HeaderMetadata<Block> for WithEvicted<C> {
    type Error = Error;

    fn header_metadata(&self, hash: H256) -> Result<CachedHeaderMetadata<Block>> {
        let known = self.client.header_metadata(hash);
        known.or_else(|unknown| self.evicted(hash).as_ref().map(Into::into).ok_or(unknown))
    }

    /// A cached block would count as known.
    fn insert_header_metadata(&self, hash: H256, metadata: CachedHeaderMetadata<Block>) {
        if self.evicted(hash).is_none() {
            self.client.insert_header_metadata(hash, metadata)
        }
    }

    forward! {
        fn remove_header_metadata(hash: H256) -> ();
    }
}

impl<C: LockImportRun<Block, B>, B: Backend<Block>> LockImportRun<Block, B> for WithEvicted<C> {
    fn lock_import_and_run<R, E, F>(&self, work: F) -> std::result::Result<R, E>
    where
        F: FnOnce(&mut ClientImportOperation<Block, B>) -> std::result::Result<R, E>,
        E: From<Error>,
    {
        self.client.lock_import_and_run(work)
    }
}

impl<C: Finalizer<Block, B>, B: Backend<Block>> Finalizer<Block, B> for WithEvicted<C> {
    forward! {
        fn apply_finality(within: &mut ClientImportOperation<Block, B>, hash: H256, proof: Option<Justification>, notify: bool) -> Result<()>;
        fn finalize_block(hash: H256, proof: Option<Justification>, notify: bool) -> Result<()>;
    }
}

impl<C: AuxStore> AuxStore for WithEvicted<C> {
    fn insert_aux<'a, 'b: 'a, 'c: 'a, I, D>(&self, insert: I, delete: D) -> Result<()>
    where
        I: IntoIterator<Item = &'a (&'c [u8], &'c [u8])>,
        D: IntoIterator<Item = &'a &'b [u8]>,
    {
        self.client.insert_aux(insert, delete)
    }

    forward! {
        fn get_aux(key: &[u8]) -> Result<Option<Vec<u8>>>;
    }
}

type ChildFilter = (StorageKey, Option<Vec<StorageKey>>);

impl<C: BlockchainEvents<Block>> BlockchainEvents<Block> for WithEvicted<C> {
    forward! {
        fn import_notification_stream() -> ImportNotifications<Block>;
        fn every_import_notification_stream() -> ImportNotifications<Block>;
        fn finality_notification_stream() -> FinalityNotifications<Block>;
        fn storage_changes_notification_stream(keys: Option<&[StorageKey]>, children: Option<&[ChildFilter]>) -> Result<StorageEventStream<H256>>;
    }
}

impl<C: ProvideRuntimeApi<Block>> ProvideRuntimeApi<Block> for WithEvicted<C> {
    type Api = C::Api;

    forward! {
        fn runtime_api() -> ApiRef<'_, C::Api>;
    }
}

impl<C: ExecutorProvider<Block>> ExecutorProvider<Block> for WithEvicted<C> {
    type Executor = C::Executor;

    forward! {
        fn executor() -> &C::Executor;
        fn execution_extensions() -> &ExecutionExtensions<Block>;
    }
}

type Bound<'a> = Option<&'a StorageKey>;

impl<C: StorageProvider<Block, B>, B: Backend<Block>> StorageProvider<Block, B> for WithEvicted<C> {
    forward! {
        fn storage(at: H256, key: &StorageKey) -> Result<Option<StorageData>>;
        fn storage_hash(at: H256, key: &StorageKey) -> Result<Option<H256>>;
        fn storage_keys(at: H256, prefix: Bound, start: Bound) -> Result<KeysIter<B::State, Block>>;
        fn storage_pairs(at: H256, prefix: Bound, start: Bound) -> Result<PairsIter<B::State, Block>>;
        fn child_storage(at: H256, child: &ChildInfo, key: &StorageKey) -> Result<Option<StorageData>>;
        fn child_storage_keys(at: H256, child: ChildInfo, prefix: Bound, start: Bound) -> Result<KeysIter<B::State, Block>>;
        fn child_storage_hash(at: H256, child: &ChildInfo, key: &StorageKey) -> Result<Option<H256>>;
        fn closest_merkle_value(at: H256, key: &StorageKey) -> Result<Option<MerkleValue<H256>>>;
        fn child_closest_merkle_value(at: H256, child: &ChildInfo, key: &StorageKey) -> Result<Option<MerkleValue<H256>>>;
    }
}

type Imported = std::result::Result<ImportResult, sp_consensus::Error>;

/// GRANDPA asks for it on the client, and on a reference to that.
macro_rules! forward_import {
    ($wrapper:ty) => {
        #[async_trait::async_trait]
        impl<C> BlockImport<Block> for $wrapper
        where
            C: BlockImport<Block, Error = sp_consensus::Error> + Send + Sync,
        {
            type Error = sp_consensus::Error;

            async fn check_block(&self, block: BlockCheckParams<Block>) -> Imported {
                self.client.as_ref().check_block(block).await
            }

            async fn import_block(&self, block: BlockImportParams<Block>) -> Imported {
                self.client.as_ref().import_block(block).await
            }
        }
    };
}

forward_import!(WithEvicted<C>);
forward_import!(&WithEvicted<C>);
