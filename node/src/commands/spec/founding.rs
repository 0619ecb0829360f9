//! `tenure spec new`.

use crate::chain_spec;
use sc_network::config::MultiaddrWithPeerId;
use serde_json::{json, Value};
use sp_core::{crypto::Derive, sr25519, storage::well_known_keys::CODE};
use std::{collections::BTreeSet, path::PathBuf};
use tenure_attestation::{is_valid_key, TimekeeperSet};
use tenure_cli::keys::{well_known_secret, WELL_KNOWN};
use tenure_client::{AccountId, Key, Scheme};
use tenure_input::{account, MIB};
use tenure_lease::{fees::LEAST_BALANCE, Balance};
use tenure_pot::Iterations;

#[derive(Clone, Debug)]
struct Validator {
    account: AccountId,
    auth: AccountId,
    gran: AccountId,
}

fn validator(text: &str) -> Result<Validator, String> {
    let keys = text.split(',').map(account).collect::<Result<Vec<_>, _>>()?;
    let [account, auth, gran] = <[_; 3]>::try_from(keys)
        .map_err(|_| "give its account, its `auth` key and its `gran` key, with commas between")?;
    Ok(Validator { account, auth, gran })
}

fn balance(text: &str) -> Result<(AccountId, Balance), String> {
    let (who, amount) = text.split_once('=').ok_or("write it as ACCOUNT=XE")?;
    Ok((account(who)?, tenure_input::xe_amount(amount)?))
}

/// Who and what a chain begins with. Keys and accounts are in SS58 or hex.
#[derive(Debug, clap::Args)]
pub struct Founding {
    /// The chain's name, for people.
    #[arg(long, default_value = "Tenure")]
    name: String,
    /// Its name in a node's folders.
    #[arg(long, default_value = "live")]
    id: String,
    /// A validator's account and session keys. Repeat it for each.
    #[arg(long, value_name = "ACCOUNT,AUTH,GRAN", required = true, value_parser = validator)]
    validator: Vec<Validator>,
    /// A timekeeper's `time` key. Repeat it for each.
    #[arg(long, value_name = "KEY", required = true, value_delimiter = ',', value_parser = account)]
    timekeeper: Vec<AccountId>,
    /// How many timekeepers make a quorum [default: a majority].
    #[arg(long, value_name = "N", value_parser = tenure_input::count::<u32>)]
    threshold: Option<u32>,
    /// A council member. Repeat it for each [default: the validators' accounts].
    #[arg(long, value_name = "ACCOUNT", value_delimiter = ',', value_parser = account)]
    member: Vec<AccountId>,
    /// An account's first XE. Each validator and member needs some.
    #[arg(long, value_name = "ACCOUNT=XE", required = true, value_parser = balance)]
    balance: Vec<(AccountId, Balance)>,
    /// The AES encryptions in a slot, which `tenure pot calibrate` measures.
    #[arg(long, value_name = "N", value_parser = crate::commands::pot::iterations)]
    iterations: Iterations,
    /// A node that others join by: /ip4/HOST/tcp/30333/p2p/PEER_ID. Repeat it for each.
    #[arg(long, value_name = "ADDRESS")]
    bootnode: Vec<MultiaddrWithPeerId>,
    /// Text that seeds the proof of time, and that nobody could know before the launch.
    #[arg(long, value_name = "TEXT")]
    entropy: Option<String>,
    /// JSON with further genesis values, such as {"validators": {"sessionBlocks": 300}}.
    #[arg(long, value_name = "FILE")]
    patch: Option<PathBuf>,
}

fn repeated<'a>(mut keys: impl Iterator<Item = &'a AccountId>) -> Option<&'a AccountId> {
    let mut seen = BTreeSet::new();
    keys.find(|key| !seen.insert(*key))
}

/// Only a point of the curve can be derived from. Most ed25519 keys are none.
fn is_sr25519(key: &AccountId) -> bool {
    sr25519::Public::from_raw(key.clone().into()).derive(std::iter::empty()).is_some()
}

impl Founding {
    fn members(&self) -> Vec<&AccountId> {
        match self.member.is_empty() {
            true => self.validator.iter().map(|it| &it.account).collect(),
            false => self.member.iter().collect(),
        }
    }

    /// A mistake in a genesis cannot be voted away, since it may be what keeps the council from voting.
    fn check(&self) -> Result<(), String> {
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);
        if self.id.is_empty() || !self.id.chars().all(is_plain) {
            return Err("--id may have only letters, digits, - and _".into());
        }
        let funded = || self.balance.iter().map(|(who, _)| who);
        let keys = self.validator.iter().flat_map(|it| [&it.account, &it.auth, &it.gran]);
        let keys = Vec::from_iter(keys.chain(&self.timekeeper));
        let twice = repeated(keys.iter().copied()).or(repeated(self.member.iter()));
        if let Some(key) = twice.or(repeated(funded())) {
            return Err(format!("{key} is given twice, and each purpose needs a key of its own"));
        }
        let secrets = WELL_KNOWN.map(well_known_secret);
        let public = secrets.iter().flat_map(|secret| {
            [Scheme::Sr25519, Scheme::Ed25519].map(|scheme| Key::from_secret(secret, scheme))
        });
        for key in public.flatten().map(|key| key.account()) {
            if keys.contains(&&key) || self.member.contains(&key) || funded().any(|it| *it == key) {
                return Err(format!("{key} is a well-known key, which anyone can sign with"));
            }
        }
        if let Some(it) = self.validator.iter().find(|it| !is_valid_key(it.gran.as_ref())) {
            return Err(format!("the `gran` key {} is no ed25519 key", it.gran));
        }
        if let Some(it) = self.validator.iter().find(|it| !is_sr25519(&it.auth)) {
            return Err(format!("the `auth` key {} is no sr25519 key", it.auth));
        }
        if let Some((who, _)) = self.balance.iter().find(|(_, amount)| *amount < LEAST_BALANCE) {
            return Err(format!("the balance of {who} is too small for an account to exist"));
        }
        let mut payers = self.validator.iter().map(|it| &it.account).chain(self.members());
        match payers.find(|who| !funded().any(|it| it == *who)) {
            Some(who) => Err(format!("{who} needs XE for its fees: add --balance {who}=1000")),
            None => Ok(()),
        }
    }

    fn changes(&self) -> Result<Value, String> {
        let threshold = self.threshold.unwrap_or(self.timekeeper.len() as u32 / 2 + 1);
        TimekeeperSet::new(self.timekeeper.iter().cloned().map(Into::into).collect(), threshold)
            .map_err(|cause| format!("--timekeeper: {cause}"))?;
        let keys = self.validator.iter().map(|Validator { account, auth, gran }| {
            json!([account, account, { "author": auth, "grandpa": gran }])
        });
        let mut changes = json!({
            "clock": { "iterations": self.iterations.get() },
            "balances": { "balances": self.balance },
            "validators": { "members": Vec::from_iter(self.validator.iter().map(|it| &it.account)) },
            "session": { "keys": Vec::from_iter(keys) },
            "council": { "members": self.members() },
            "sys": { "keys": self.timekeeper, "threshold": threshold },
        });
        if let Some(file) = &self.patch {
            let patch: serde_json::Map<_, _> = tenure_input::read_json(file, 16 * MIB)?;
            sc_chain_spec::json_merge(&mut changes, patch.into());
        }
        Ok(changes)
    }

    /// A raw spec with the `live` preset's other values, and this binary's runtime.
    pub fn spec(&self) -> Result<Value, String> {
        self.check()?;
        let changes = self.changes()?;
        // The pallets refuse a genesis by a panic, whose text is the cause.
        let hook = std::panic::take_hook();
        std::panic::set_hook(Box::new(|_| {}));
        let built = std::panic::catch_unwind(|| tenure_runtime::presets::storage("live", changes));
        std::panic::set_hook(hook);
        let built = built.unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<&str>().map(ToString::to_string);
            Err(text.or(panic.downcast_ref::<String>().cloned()).unwrap_or_default())
        });
        let mut genesis = built.map_err(|cause| {
            format!("the runtime refuses this genesis: {}", tenure_input::quotable(&cause))
        })?;

        let mut spec = chain_spec::load("live", None)?;
        genesis.top.insert(CODE.into(), tenure_runtime::WASM_BINARY.unwrap_or_default().into());
        spec.set_storage(genesis);
        let mut spec: Value =
            serde_json::from_str(&spec.as_json(true)?).map_err(|cause| cause.to_string())?;
        (spec["name"], spec["id"]) = (json!(self.name), json!(self.id));
        spec["bootNodes"] = json!(self.bootnode);
        if let Some(entropy) = &self.entropy {
            spec["properties"][chain_spec::ENTROPY_PROPERTY] = json!(entropy);
        }
        Ok(spec)
    }
}
