//! Making and timing blocks with a node's executor and database, by a clock that can skip a day.

use anyhow::{anyhow, bail, Context, Result};
use codec::{Decode, Encode};
use frame_support::{dispatch::PerDispatchClass, storage::storage_prefix, weights::Weight};
use sc_client_api::{Backend as _, BlockImportOperation, NewBlockState, TrieCacheContext};
use sc_client_db::{Backend, BlocksPruning, DatabaseSettings, DatabaseSource, PruningMode};
use sp_core::{
    crypto::VrfSecret,
    sr25519,
    storage::Storage,
    traits::{CallContext, RuntimeCode, WrappedRuntimeCode},
};
use sp_runtime::{
    traits::{BlakeTwo256, Header as _},
    ApplyExtrinsicResult, Digest, OpaqueExtrinsic, StateVersion,
};
use sp_state_machine::{Backend as _, OverlayedChanges, StateMachine};
use std::{
    collections::VecDeque,
    path::Path,
    time::{Duration, Instant},
};
use tenure_attestation::{seconds, Nanos};
use tenure_client::Head;
use tenure_clock::{Claim, ClockConfig};
use tenure_pot::Checkpoints;
use tenure_runtime::{Header, OpaqueBlock, Runtime, RuntimeCall, UncheckedExtrinsic, WASM_BINARY};
use tenure_uptime::Anchor;

pub type Executor = sc_executor::WasmExecutor<(
    sp_io::SubstrateHostFunctions,
    tenure_workload::host::certifier::HostFunctions,
)>;
type Changes = OverlayedChanges<BlakeTwo256>;

pub const BLOCK_SECS: u32 = 6;

/// A block that has been made.
pub struct Made {
    pub block: OpaqueBlock,
    pub weight: Weight,
    /// How many of the waiting transactions it took.
    pub taken: usize,
}

pub struct Author<'a> {
    executor: &'a Executor,
    database: Backend<OpaqueBlock>,
    key: sr25519::Pair,
    pub genesis: Head,
    pub head: Head,
    /// That of the newest block, unless the next one is to skip ahead.
    pub time: Nanos,
}

/// The runtime leaves the AES work to the node, so any proof will do.
fn proof(slot: u64) -> Checkpoints {
    Checkpoints([u128::from(slot).to_be_bytes(); 8])
}

fn slot_of(number: u32) -> u64 {
    u64::from(number * ClockConfig::default().slots_per_block)
}

/// What a heartbeat cites of this block.
pub fn anchor(block: u32) -> Anchor {
    Anchor { block, output: proof(slot_of(block)).output() }
}

impl<'a> Author<'a> {
    /// Without a cache of the trie, each entry is read from the database.
    pub fn new(executor: &'a Executor, folder: &Path, state: Storage, time: Nanos) -> Result<Self> {
        let settings = DatabaseSettings {
            trie_cache_maximum_size: None,
            state_pruning: Some(PruningMode::ArchiveAll),
            source: DatabaseSource::ParityDb { path: folder.into() },
            blocks_pruning: BlocksPruning::KeepAll,
            pruning_filters: Vec::new(),
            metrics_registry: None,
        };
        let database = Backend::<OpaqueBlock>::new(settings, 0)?;
        let mut import = database.begin_operation()?;
        let root = import.set_genesis_state(state, true, StateVersion::V1)?;
        let header =
            Header::new(0, Default::default(), root, Default::default(), Digest::default());
        let genesis = Head { number: 0, hash: header.hash() };
        import.set_block_data(header, Some(Vec::new()), None, None, NewBlockState::Final, true)?;
        database.commit_operation(import)?;
        let key = sp_keyring::Sr25519Keyring::Alice.pair();
        Ok(Self { executor, database, key, genesis, head: genesis, time })
    }

    /// An entry, as of the newest block.
    pub fn read<T: Decode>(&self, key: &[u8]) -> Result<Option<T>> {
        let state = self.database.state_at(self.head.hash, TrieCacheContext::Untrusted)?;
        let bytes = state.storage(key).map_err(anyhow::Error::msg)?;
        Ok(bytes.map(|bytes| T::decode(&mut &bytes[..])).transpose()?)
    }

    fn call<T: Decode>(
        &self,
        (parent, changes): (sp_core::H256, &mut Changes),
        method: &str,
        arguments: &[u8],
    ) -> Result<T> {
        let state = self.database.state_at(parent, TrieCacheContext::Trusted)?;
        let code = WrappedRuntimeCode(WASM_BINARY.context("the build has no runtime")?.into());
        let code = RuntimeCode { code_fetcher: &code, heap_pages: None, hash: vec![0] };
        let (mut extensions, context) =
            (Default::default(), CallContext::Onchain { import: false });
        let result = StateMachine::new(
            &state,
            changes,
            self.executor,
            method,
            arguments,
            &mut extensions,
            &code,
            context,
        )
        .execute();
        Ok(T::decode(&mut &result.map_err(|cause| anyhow!("{method}: {cause}"))?[..])?)
    }

    /// Whether the block had room for it. It must not fail.
    fn apply(&self, changes: &mut Changes, extrinsic: &OpaqueExtrinsic) -> Result<bool> {
        changes.start_transaction();
        let (at, arguments) = ((self.head.hash, &mut *changes), extrinsic.encode());
        let outcome: ApplyExtrinsicResult =
            self.call(at, "BlockBuilder_apply_extrinsic", &arguments)?;
        let (fits, closed) = match outcome {
            Ok(Ok(())) => (true, changes.commit_transaction()),
            Err(refusal) if refusal.exhausted_resources() => {
                (false, changes.rollback_transaction())
            }
            failure => bail!("a transaction failed: {failure:?}"),
        };
        closed.map(|()| fits).map_err(|_| anyhow!("no storage transaction was open"))
    }

    /// The header and the inherents of the next block.
    fn opening(&self) -> (Header, [OpaqueExtrinsic; 2]) {
        let (config, number) = (ClockConfig::default(), self.head.number + 1);
        let (slot, carried) = (slot_of(number), config.proven_until(slot_of(self.head.number)));
        let (output, last) = (proof(slot).output(), config.proven_until(slot));
        let (vrf, future_output) =
            (self.key.vrf_sign(&Claim::vrf_data(slot, output)), proof(last).output());
        let claim = Claim { slot, author_index: 0, rank: 0, output, future_output, vrf };
        let checkpoints = (carried + 1..=last).map(proof).collect();
        let calls: [RuntimeCall; 2] = [
            pallet_timestamp::Call::set { now: self.time.unsigned_abs() / 1_000_000 }.into(),
            pallet_clock::Call::advance { checkpoints, finalized: self.head.number }.into(),
        ];
        let (none, digest) = (Default::default(), Digest { logs: vec![claim.to_item()] });
        let header = Header::new(number, none, none, self.head.hash, digest);
        (header, calls.map(|call| UncheckedExtrinsic::new_bare(call).into()))
    }

    /// Makes a block of as many of `waiting` as fit, in order.
    pub fn make(&mut self, waiting: &mut VecDeque<OpaqueExtrinsic>) -> Result<Made> {
        self.time += seconds(BLOCK_SECS);
        let ((header, inherents), parent) = (self.opening(), self.head.hash);
        let (mut changes, mut extrinsics) = (Changes::default(), Vec::new());
        self.call::<()>((parent, &mut changes), "Core_initialize_block", &header.encode())?;
        for inherent in inherents {
            anyhow::ensure!(self.apply(&mut changes, &inherent)?, "an inherent has no room");
            extrinsics.push(inherent);
        }
        let before = waiting.len();
        while waiting.front().map_or(Ok(false), |next| self.apply(&mut changes, next))? {
            extrinsics.extend(waiting.pop_front());
        }
        let header: Header =
            self.call((parent, &mut changes), "BlockBuilder_finalize_block", &[])?;
        let block = OpaqueBlock { header, extrinsics };
        self.import(&block, changes)?;
        let weight = self.read(&storage_prefix(b"System", b"BlockWeight"))?;
        let weight: PerDispatchClass<Weight> = weight.context("the block has no weight")?;
        let limits = <Runtime as frame_system::Config>::BlockWeights::get();
        anyhow::ensure!(weight.total().all_lte(limits.max_block), "a block is overweight");
        Ok(Made { block, weight: weight.total(), taken: before - waiting.len() })
    }

    fn import(&mut self, block: &OpaqueBlock, mut changes: Changes) -> Result<()> {
        let OpaqueBlock { header, extrinsics } = block.clone();
        let state = self.database.state_at(self.head.hash, TrieCacheContext::Trusted)?;
        let changes = changes.drain_storage_changes(&state, StateVersion::V1);
        let mut import = self.database.begin_operation()?;
        self.database.begin_state_operation(&mut import, self.head.hash)?;
        import.update_db_storage(changes.map_err(anyhow::Error::msg)?.transaction)?;
        self.head = Head { number: header.number, hash: header.hash() };
        import.set_block_data(header, Some(extrinsics), None, None, NewBlockState::Final, true)?;
        Ok(self.database.commit_operation(import)?)
    }

    /// The median time to execute a block again, with its signatures and its storage root.
    pub fn time(&self, block: &OpaqueBlock, runs: u8) -> Result<Duration> {
        let (bytes, mut times) = (block.encode(), Vec::new());
        for _ in 0..runs {
            let (began, at) = (Instant::now(), (block.header.parent_hash, &mut Changes::default()));
            self.call::<()>(at, "Core_execute_block", &bytes)?;
            times.push(began.elapsed());
        }
        times.sort();
        times.get(times.len() / 2).copied().context("a block must be timed at least once")
    }
}
