//! The list of benchmarks, for the runtime API.

use super::*;
use alloc::string::String;
use frame_benchmarking::{BenchmarkBatch, BenchmarkConfig, BenchmarkList};
use frame_support::traits::{StorageInfo, StorageInfoTrait, WhitelistedStorageKeys};

frame_benchmarking::define_benchmarks!(
    [pallet_bonds, bonds::Pallet<Runtime>]
    [pallet_certificates, certificates::Pallet<Runtime>]
    [pallet_clock, clock::Pallet<Runtime>]
    [pallet_earnings, earnings::Pallet<Runtime>]
    [pallet_governance, governance::Pallet<Runtime>]
    [pallet_leases, leases::Pallet<Runtime>]
    [pallet_speed, speed::Pallet<Runtime>]
    [pallet_timekeepers, timekeepers::Pallet<Runtime>]
    [pallet_uptime_claims, uptime_claims::Pallet<Runtime>]
    [pallet_validators, validators::Pallet<Runtime>]
);

pub fn list(extra: bool) -> (Vec<BenchmarkList>, Vec<StorageInfo>) {
    let mut list = Vec::new();
    list_benchmarks!(list, extra);
    (list, AllPalletsWithSystem::storage_info())
}

pub fn dispatch(config: &BenchmarkConfig) -> Result<Vec<BenchmarkBatch>, String> {
    let (mut whitelist, mut batches) =
        (AllPalletsWithSystem::whitelisted_storage_keys(), Vec::new());
    whitelist.extend(shared::keys().map(Into::into));
    let parameters = (config, &whitelist);
    add_benchmarks!(parameters, batches);
    Ok(batches)
}
