//! A quicker genesis, for a node that has `--wasm-cache`.
//!
//! At every start the SDK reads a raw genesis a byte at a time, and builds any other with an
//! executor of its own, which compiles the runtime anew.

use super::executor::HostFunctions;
use codec::{Decode, Encode};
use sc_executor::WasmExecutor;
use serde::Deserialize;
use serde_json::{Map, Value};
use sp_core::{
    storage::{well_known_keys::CODE, Storage},
    traits::{CallContext, CodeExecutor, RuntimeCode, WrappedRuntimeCode},
    Bytes,
};
use sp_state_machine::BasicExternalities;
use std::{collections::BTreeMap, path::Path};

/// The genesis of a chain spec that is not raw.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Recipe {
    pub code: Bytes,
    pub patch: Value,
}

#[derive(Deserialize)]
struct Spec {
    genesis: Genesis,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", rename_all_fields = "camelCase", deny_unknown_fields)]
enum Genesis {
    Raw { top: BTreeMap<Bytes, Bytes>, children_default: Map<String, Value> },
    RuntimeGenesis(Recipe),
}

/// If this gives nothing, the SDK reads the spec, and says what is wrong with it.
pub fn of_spec(json: &str, cache: &Path) -> Option<Storage> {
    match serde_json::from_str::<Spec>(json).ok()?.genesis {
        Genesis::RuntimeGenesis(recipe) => recipe.build(cache),
        Genesis::Raw { top, children_default } => children_default.is_empty().then(|| Storage {
            top: top.into_iter().map(|(key, value)| (key.0, value.0)).collect(),
            ..Storage::default()
        }),
    }
}

impl Recipe {
    pub fn build(self, cache: &Path) -> Option<Storage> {
        let builder = WasmExecutor::<HostFunctions>::builder();
        let executor = builder.with_cache_path(super::executor::cache_in(cache).ok()?).build();
        let fetcher = WrappedRuntimeCode(self.code[..].into());
        let code = RuntimeCode { code_fetcher: &fetcher, heap_pages: None, hash: Vec::new() };
        let mut state = BasicExternalities::new_empty();
        let mut call = |method, input: Vec<u8>| {
            executor.call(&mut state, &code, method, &input, CallContext::Offchain).0.ok()
        };

        let default = call("GenesisBuilder_get_preset", None::<String>.encode())?;
        let default = Option::<Vec<u8>>::decode(&mut &*default).ok()??;
        let mut config = serde_json::from_slice(&default).ok()?;
        sc_chain_spec::json_merge(&mut config, self.patch);
        let built = call("GenesisBuilder_build_state", config.to_string().encode())?;
        Result::<(), String>::decode(&mut &*built).ok()?.ok()?;

        let mut storage = state.into_storages();
        storage.top.insert(CODE.into(), self.code.0);
        Some(storage)
    }
}
