//! Running the Wasm runtime.

use codec::Encode;
use sc_executor::{
    error::{Error, Result},
    HeapAllocStrategy, RuntimeVersion, RuntimeVersionOf, WasmExecutor, DEFAULT_HEAP_ALLOC_STRATEGY,
};
use sc_service::config::ExecutorConfiguration;
use sp_core::traits::{CallContext, CodeExecutor, Externalities, ReadRuntimeVersion, RuntimeCode};
use sp_runtime::transaction_validity::{InvalidTransaction, TransactionValidity};
use std::path::{Path, PathBuf};
use tenure_consensus::Block;

const VALIDATE: &str = "TaggedTransactionQueue_validate_transaction";

pub type Client = sc_service::TFullClient<Block, tenure_runtime::RuntimeApi, Executor>;
pub type Backend = sc_service::TFullBackend<Block>;
pub(crate) type HostFunctions =
    (sp_io::SubstrateHostFunctions, tenure_workload::host::certifier::HostFunctions);

/// The cache's own folder, below the operator's. Wasmtime deletes all in it that it does not know.
pub(super) fn cache_in(folder: &Path) -> std::io::Result<PathBuf> {
    std::path::absolute(folder.join("tenure-wasm"))
}

/// The SDK's executor, to which a transaction that makes the runtime trap is an invalid one.
///
/// A runtime traps on one that it cannot decode. The pool would take that for the node's own fault:
/// it would answer with a stack trace, and reward the peer that sent it.
#[derive(Clone)]
pub struct Executor(pub WasmExecutor<HostFunctions>);

impl Executor {
    /// `cache` is a folder for the compiled runtime.
    pub fn new(config: &ExecutorConfiguration, cache: Option<&Path>) -> std::io::Result<Self> {
        let Some(cache) = cache else { return Ok(Self(sc_service::new_wasm_executor(config))) };
        let fixed = |pages| HeapAllocStrategy::Static { extra_pages: pages as u32 };
        let heap = config.default_heap_pages.map_or(DEFAULT_HEAP_ALLOC_STRATEGY, fixed);
        let builder = WasmExecutor::builder()
            .with_cache_path(cache_in(cache)?)
            .with_execution_method(config.wasm_method)
            .with_onchain_heap_alloc_strategy(heap)
            .with_offchain_heap_alloc_strategy(heap)
            .with_max_runtime_instances(config.max_runtime_instances)
            .with_runtime_cache_size(config.runtime_cache_size);
        Ok(Self(builder.build()))
    }
}

/// A host function also traps when the node cannot read its state, which is no transaction's fault.
fn is_by_runtime(trap: &str) -> bool {
    !trap.starts_with("host code panicked") || trap.contains("Failed to allocate memory")
}

impl CodeExecutor for Executor {
    type Error = Error;

    fn call(
        &self,
        state: &mut dyn Externalities,
        code: &RuntimeCode,
        method: &str,
        data: &[u8],
        context: CallContext,
    ) -> (Result<Vec<u8>>, bool) {
        match self.0.call(state, code, method, data, context) {
            (Err(Error::AbortedDueToTrap(trap)), native)
                if method == VALIDATE && is_by_runtime(&trap.message) =>
            {
                (Ok(TransactionValidity::from(InvalidTransaction::Call).encode()), native)
            }
            outcome => outcome,
        }
    }
}

impl ReadRuntimeVersion for Executor {
    fn read_runtime_version(
        &self,
        wasm: &[u8],
        state: &mut dyn Externalities,
    ) -> std::result::Result<Vec<u8>, String> {
        self.0.read_runtime_version(wasm, state)
    }
}

impl RuntimeVersionOf for Executor {
    fn runtime_version(
        &self,
        state: &mut dyn Externalities,
        code: &RuntimeCode,
    ) -> Result<RuntimeVersion> {
        self.0.runtime_version(state, code)
    }
}
