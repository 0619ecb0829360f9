//! Chains that begin with many leases.

use anyhow::Result;
use serde_json::{json, Map, Value};
use sp_core::storage::{well_known_keys::CODE, Storage};
use sp_keystore::{testing::MemoryKeystore, KeystoreExt};
use std::path::{Path, PathBuf};
use tenure_attestation::Nanos;
use tenure_input::to_hex;
use tenure_runtime::{presets, stage, Runtime, System, WASM_BINARY};

/// A day in seconds.
pub const DAY: u32 = 86_400;
/// As on a `live` chain.
pub const SESSION_BLOCKS: u32 = 600;

/// The `dev` preset with `live` timings and one timekeeper. Its slots are cheap, and paced by sleep.
pub fn storage(iterations: Option<u64>) -> Result<Storage> {
    let changes = json!({
        "clock": {
            "config": { "slotMillis": 1_000, "injectionInterval": 50, "paced": iterations.is_none() },
            "iterations": iterations.unwrap_or(16),
        },
        "validators": { "sessionBlocks": SESSION_BLOCKS },
        "sys": { "keys": [sp_keyring::Ed25519Keyring::Alice.public()], "threshold": 1 },
    });
    presets::storage("dev", changes).map_err(anyhow::Error::msg)
}

/// [`storage`], after `setup` has run on a stage that begins at `time`.
pub fn staged<T>(time: Nanos, setup: impl FnOnce(&stage::Stage) -> T) -> Result<(Storage, T)> {
    let mut state = sp_state_machine::BasicExternalities::new(storage(None)?);
    state.register_extension(KeystoreExt::new(MemoryKeystore::new()));
    let result = state.execute_with(|| {
        let timekeepers = pallet_timekeepers::Timekeepers::<Runtime>::get();
        stage::set_block(1);
        let result = setup(&stage::Stage::new(time));
        pallet_timekeepers::Timekeepers::<Runtime>::set(timekeepers);
        System::reset_events();
        stage::set_block(0);
        result
    });
    Ok((state.into_storages(), result))
}

/// Writes a raw chain spec in `folder`.
pub fn write_spec(folder: &Path, mut storage: Storage) -> Result<PathBuf> {
    storage.top.insert(CODE.into(), WASM_BINARY.unwrap_or_default().into());
    let entries = storage.top.iter().map(|(key, value)| (to_hex(key), Value::from(to_hex(value))));
    let raw = json!({ "top": Map::from_iter(entries), "childrenDefault": {} });
    let spec = json!({
        "name": "Bench", "id": "bench", "chainType": "Local", "bootNodes": [],
        "genesis": { "raw": raw },
    });
    let path = folder.join("spec.json");
    std::fs::write(&path, spec.to_string())?;
    Ok(path)
}
