//! Chain specs: a preset by name, or a file.

use sc_service::{ChainType, GenericChainSpec};
use serde_json::json;
use std::path::Path;
use tenure_runtime::{presets, WASM_BINARY};

/// The property that holds the proof of time's external entropy.
const ENTROPY_PROPERTY: &str = "potExternalEntropy";

type ChainSpec =
    GenericChainSpec<sc_chain_spec::NoExtension, tenure_workload::host::certifier::HostFunctions>;

pub fn load(id: &str) -> Result<Box<dyn sc_service::ChainSpec>, String> {
    let id = if id.is_empty() { "live" } else { id };
    let Some(patch) = presets::patch(id) else {
        let spec = ChainSpec::from_json_bytes(tenure_input::read_text(Path::new(id))?.into_bytes());
        return Ok(Box::new(spec.map_err(|cause| format!("{id}: {cause}"))?));
    };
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
        .with_genesis_config_patch(patch);
    Ok(Box::new(builder.build()))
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
