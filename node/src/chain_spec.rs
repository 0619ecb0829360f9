//! Chain specs: a preset by name, or a file.

use crate::workarounds::genesis::{self, Recipe};
use sc_service::{ChainType, GenericChainSpec};
use serde_json::json;
use sp_core::storage::Storage;
use std::path::Path;
use tenure_consensus::warp::Checkpoint;
use tenure_runtime::{presets, WASM_BINARY};

/// The property that holds the proof of time's external entropy.
pub const ENTROPY_PROPERTY: &str = "potExternalEntropy";
/// The property that holds where a warp sync begins. An older binary ignores a property.
pub const CHECKPOINT_PROPERTY: &str = "checkpoint";
/// A spec is a few mebibytes, but `export-state` writes a whole chain's state as one.
pub const MAX_SPEC_BYTES: u64 = 256 * tenure_input::MIB;

type ChainSpec =
    GenericChainSpec<sc_chain_spec::NoExtension, tenure_workload::host::certifier::HostFunctions>;

/// With a folder of compiled runtimes, the spec comes back raw.
pub fn load(id: &str, cache: Option<&Path>) -> Result<Box<dyn sc_service::ChainSpec>, String> {
    let id = if id.is_empty() { "live" } else { id };
    let Some(patch) = presets::patch(id) else { return from_file(Path::new(id), cache) };
    let (name, chain_type) = match id {
        "dev" => ("Tenure Development", ChainType::Development),
        "local" => ("Tenure Local", ChainType::Local),
        _ => ("Tenure", ChainType::Live),
    };
    let code =
        WASM_BINARY.ok_or("this binary was built with SKIP_WASM_BUILD, so it has no presets")?;
    let properties =
        [("tokenSymbol", json!("XE")), ("tokenDecimals", json!(6)), ("ss58Format", json!(42))];
    let builder = ChainSpec::builder(code, None)
        .with_name(name)
        .with_id(id)
        .with_chain_type(chain_type)
        .with_properties(properties.into_iter().map(|(key, value)| (key.into(), value)).collect())
        .with_genesis_config_patch(patch.clone());
    let genesis = cache.and_then(|cache| Recipe { code: code.to_vec().into(), patch }.build(cache));
    Ok(with_genesis(builder.build(), genesis))
}

pub fn from_file(
    path: &Path,
    cache: Option<&Path>,
) -> Result<Box<dyn sc_service::ChainSpec>, String> {
    let json = tenure_input::read_text(path, MAX_SPEC_BYTES)?;
    let genesis = cache.and_then(|cache| genesis::of_spec(&json, cache));
    let spec = ChainSpec::from_json_bytes(json.into_bytes());
    let spec = spec.map_err(|cause| {
        format!("{}: {}", tenure_input::shown_path(path), tenure_input::without_values(&cause))
    });
    Ok(with_genesis(spec?, genesis))
}

fn with_genesis(spec: ChainSpec, genesis: Option<Storage>) -> Box<dyn sc_service::ChainSpec> {
    let mut spec: Box<dyn sc_service::ChainSpec> = Box::new(spec);
    if let Some(genesis) = genesis {
        spec.set_storage(genesis);
    }
    spec
}

/// Whether the chain is a development or a local one, where well-known keys belong.
pub fn is_for_testing(spec: &dyn sc_service::ChainSpec) -> bool {
    matches!(spec.chain_type(), ChainType::Development | ChainType::Local)
}

/// The external entropy, from the chain spec or the flag. They must not differ.
pub fn external_entropy(
    spec: &dyn sc_service::ChainSpec,
    flag: Option<&str>,
) -> Result<String, String> {
    let properties = spec.properties();
    let given = properties.get(ENTROPY_PROPERTY).filter(|value| !value.is_null());
    let given = given.map(|value| {
        value.as_str().ok_or(format!("the chain spec's {ENTROPY_PROPERTY} is not a string"))
    });
    match (given.transpose()?, flag) {
        (Some(given), Some(flag)) if given != flag => Err(format!("--pot-external-entropy differs from the chain spec's {ENTROPY_PROPERTY}: drop the flag")),
        (given, flag) => Ok(given.or(flag).unwrap_or_default().into()),
    }
}

/// The chain spec's checkpoint, if it has one.
pub fn checkpoint(spec: &dyn sc_service::ChainSpec) -> Result<Option<Checkpoint>, String> {
    let given = spec.properties().remove(CHECKPOINT_PROPERTY).unwrap_or_default();
    let parsed =
        serde_json::from_value::<Option<Checkpoint>>(given).map_err(|cause| cause.to_string());
    let checked = parsed.and_then(|checkpoint| match &checkpoint {
        Some(Checkpoint { voters, .. }) if voters.is_empty() => Err("it has no voters".into()),
        _ => Ok(checkpoint),
    });
    checked.map_err(|cause| format!("the chain spec's {CHECKPOINT_PROPERTY} is not what `tenure checkpoint` prints: {cause}"))
}
