//! Genesis presets. They differ in timings, sizes and keys, never in code or checks.

use crate::*;
use alloc::vec;
use frame_support::build_struct_json_patch;
use serde_json::Value;
use sp_keyring::{Ed25519Keyring as Ed, Sr25519Keyring as Sr};
use tenure_lease::{bonds::BondParams, Economy, Params, Rules, MICRO};
use tenure_uptime::{round::RoundParams, Cadence};
use tenure_workload::{surprise, Size, SCORE_UNIT};

/// The presets' names.
pub const NAMES: [&str; 3] = ["dev", "local", "live"];
/// The well-known keys that attest on `dev` and `local`.
pub const DEV_TIMEKEEPERS: [Ed; 3] = [Ed::Alice, Ed::Bob, Ed::Charlie];
/// The well-known key of the `dev` node's provider.
pub const DEV_PROVIDER: Ed = Ed::Ferdie;
/// The least XUSD that an account can hold.
const XUSD_MINIMUM: Balance = MICRO / 100;

/// The genesis patch of the preset with this name.
pub fn patch(name: &str) -> Option<Value> {
    let four = [
        (Sr::Alice, Ed::Alice),
        (Sr::Bob, Ed::Bob),
        (Sr::Charlie, Ed::Charlie),
        (Sr::Dave, Ed::Dave),
    ];
    match name {
        "dev" => Some(shrunk(&four[..1], Some(Sr::Alice))),
        "local" => Some(shrunk(&four, None)),
        "live" => Some(live()),
        _ => None,
    }
}

/// The genesis storage of a preset, with `changes` merged into its patch.
#[cfg(feature = "std")]
pub fn storage(name: &str, changes: Value) -> Result<sp_runtime::Storage, String> {
    fn merge(base: &mut Value, patch: Value) {
        match (base, patch) {
            (Value::Object(base), Value::Object(patch)) => patch
                .into_iter()
                .for_each(|(key, value)| merge(base.entry(key).or_insert(Value::Null), value)),
            (base, patch) => *base = patch,
        }
    }
    let mut config = serde_json::json!(RuntimeGenesisConfig::default());
    merge(&mut config, patch(name).ok_or(format!("there is no preset named {name}"))?);
    merge(&mut config, changes);
    let config: RuntimeGenesisConfig =
        serde_json::from_value(config).map_err(|cause| cause.to_string())?;
    sp_runtime::BuildStorage::build_storage(&config)
}

/// Every default is the live figure, but for the validators' bond and surprise runs.
/// A live chain's founders add its keys and balances.
fn live() -> Value {
    // Nobody has the key to this account, so there is no minter until governance names one.
    let nobody = AccountId::new(*b"tenure/xusd/without-a-minter\0\0\0\0");
    build_struct_json_patch!(RuntimeGenesisConfig {
        assets: xusd(nobody, Vec::new()),
        clock: Default::default(),
        validators: Default::default(),
        session: Default::default(),
        council: Default::default(),
        balances: Default::default(),
        bonds: BondsConfig {
            params: BondParams { validator_bond: 1_000_000_000, ..Default::default() },
        },
        sys: Default::default(),
        certificates: CertificatesConfig {
            params: Default::default(),
            surprises: surprise::Rules { enabled: true, ..Default::default() },
        },
        leases: Default::default(),
        uptime_claims: Default::default(),
        speed: Default::default(),
    })
}

fn xusd(minter: AccountId, holders: Vec<(AccountId, Balance)>) -> AssetsConfig {
    AssetsConfig {
        assets: vec![(XUSD, minter, true, XUSD_MINIMUM)],
        metadata: vec![(XUSD, b"XUSD".to_vec(), b"XUSD".to_vec(), 6)],
        accounts: holders.into_iter().map(|(who, amount)| (XUSD, who, amount)).collect(),
        ..Default::default()
    }
}

/// A block a second, and a lease from certificate to payout in about a minute.
fn shrunk(validators: &[(Sr, Ed)], sudo: Option<Sr>) -> Value {
    let funded: Vec<_> = (Sr::well_known().map(Sr::to_account_id))
        .chain(Ed::well_known().map(Ed::to_account_id))
        .map(|who| (who, 1_000_000 * MICRO))
        .collect();
    let keys = |(sr, ed): &(Sr, Ed)| {
        let keys = SessionKeys { author: sr.public().into(), grandpa: ed.public().into() };
        (sr.to_account_id(), sr.to_account_id(), keys)
    };
    let council = [Sr::Alice, Sr::Bob, Sr::Charlie].map(Sr::to_account_id).to_vec();
    let live = Params::default();
    let clock = tenure_clock::ClockConfig {
        slot_millis: 160,
        paced: true,
        injection_interval: 10,
        ..Default::default()
    };
    let certificates = pallet_certificates::Params {
        benchmark: Size { iterations: 3_000_000, table_entries: 4_096, reads: 512 },
        challenge_blocks: 2,
        answer_blocks: 120,
        ..Default::default()
    };
    let market = Params {
        rules: Rules {
            cadence: Cadence { interval_secs: 2, epoch_intervals: 4, claim_epochs: 2 },
            lead_in_secs: 8,
            notice_secs: 4,
            accept_blocks: 120,
            grace_blocks: 60,
            dispute_blocks: 12,
            answer_blocks: 20,
            retention_blocks: 3_600,
            bond: 100_000,
            hardened: false,
            freshness_secs: 10,
        },
        economy: Economy { reference_score: 5 * SCORE_UNIT, ..live.economy },
        min_duration_secs: 8,
        ..live
    };
    build_struct_json_patch!(RuntimeGenesisConfig {
        clock: ClockConfig { config: clock, iterations: 16_000 },
        balances: BalancesConfig { balances: funded.clone() },
        assets: xusd(Sr::Alice.to_account_id(), funded),
        bonds: BondsConfig { params: BondParams { unbond_secs: 120, ..Default::default() } },
        validators: ValidatorsConfig {
            members: validators.iter().map(|(sr, _)| sr.to_account_id()).collect(),
            session_blocks: 10,
        },
        session: SessionConfig { keys: validators.iter().map(keys).collect() },
        council: CouncilConfig { members: council.clone() },
        sudo: SudoConfig { key: sudo.map(Sr::to_account_id) },
        sys: SysConfig { keys: DEV_TIMEKEEPERS.map(Ed::public).to_vec(), threshold: 2 },
        certificates: CertificatesConfig { params: certificates },
        leases: LeasesConfig { params: market },
        uptime_claims: UptimeClaimsConfig { sentinels: council, quorum: 2 },
        // Eight epochs: a chain that kept its share of one would be lost in any link's delay.
        speed: SpeedConfig {
            params: RoundParams { round_secs: 64, chain_millis: 120, allowance_millis: 100 },
        },
    })
}
