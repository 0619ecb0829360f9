//! The keys that a node's roles sign with.

use crate::{chain_spec, cli::Roles};
use sc_service::{Configuration, KeystoreContainer};
use sp_core::crypto::KeyTypeId;
use sp_keystore::KeystorePtr;
use std::path::Path;
use tenure_client::{Key, Scheme};
use tenure_runtime::presets::{DEV_PROVIDER, DEV_TIMEKEEPERS};

/// The names that `--dev-key` takes.
pub const WELL_KNOWN: [&str; 6] = ["alice", "bob", "charlie", "dave", "eve", "ferdie"];

/// The secret URI of one of those.
pub fn well_known_secret(name: &str) -> String {
    format!("//{}{}", name[..1].to_uppercase(), name[1..].to_lowercase())
}

/// A kind of key, and the flag that needs it.
#[derive(Clone, Copy)]
pub struct Kind(KeyTypeId, Scheme, &'static str);

pub const AUTHOR: Kind = Kind(tenure_clock::KEY_TYPE, Scheme::Sr25519, "--validator");
const GRANDPA: Kind = Kind(sp_consensus_grandpa::KEY_TYPE, Scheme::Ed25519, "--validator");
pub const TIMEKEEPER: Kind = Kind(tenure_attestation::KEY_TYPE, Scheme::Ed25519, "--timekeeper");
pub const PROVIDER: Kind = Kind(tenure_workload::KEY_TYPE, Scheme::Ed25519, "--provider");
pub const SENTINEL: Kind = Kind(tenure_sentinel::KEY_TYPE, Scheme::Sr25519, "--sentinel");

impl Kind {
    pub fn all(self, keystore: &KeystorePtr) -> Vec<Key> {
        Key::all(keystore, self.0, self.1)
    }

    fn how_to_insert(self, folder: Option<&Path>) -> String {
        let (scheme, name) = (format!("{:?}", self.1).to_lowercase(), self.0 .0.escape_ascii());
        let folder = folder.unwrap_or(Path::new("")).display();
        format!("`tenure key insert --chain CHAIN --keystore-path {folder} --key-type {name} --scheme {scheme}`")
    }

    /// The one key of this kind.
    pub fn only(self, keystore: &KeystorePtr, config: &Configuration) -> Result<Key, String> {
        let mut keys = self.all(keystore);
        keys.sort_by_key(|key| key.public);
        keys.dedup_by_key(|key| key.public);
        match <[Key; 1]>::try_from(keys) {
            Ok([key]) => Ok(key),
            Err(none) if none.is_empty() => Err(format!(
                "{} needs a key: add one with {}",
                self.2,
                self.how_to_insert(config.keystore.path())
            )),
            Err(many) => Err(format!(
                "{} needs one `{}` key, and the keystore has {}: remove the others",
                self.2,
                self.0 .0.escape_ascii(),
                many.len()
            )),
        }
    }
}

mod provider {
    use sp_application_crypto::{app_crypto, ed25519};
    app_crypto!(ed25519, tenure_workload::KEY_TYPE);
}

/// The provider's key, ready to sign a heartbeat for each of thousands of leases.
pub fn provider(keystore: &KeystoreContainer, config: &Configuration) -> Result<Key, String> {
    let key = PROVIDER.only(&keystore.keystore(), config)?;
    let public = sp_core::ed25519::Public::from(key.public).into();
    let pair = keystore.local_keystore().key_pair::<provider::Pair>(&public);
    let pair = pair.ok().flatten().ok_or("the keystore cannot unlock the provider's key")?;
    Ok(key.unlocked(pair.into()))
}

/// Adds the well-known keys that `--dev`, `--alice` and `--dev-key` stand for, in memory only.
pub fn add_well_known(
    keystore: &KeystorePtr,
    config: &Configuration,
    roles: &Roles,
    dev: bool,
) -> Result<(), String> {
    if roles.dev_key.is_some() && !chain_spec::is_for_testing(&*config.chain_spec) {
        return Err("--dev-key is for development and local chains: anyone can sign with it".into());
    }
    let named = roles.dev_key.as_ref().map(|name| well_known_secret(name));
    let own = named.clone().or(config.dev_key_seed.clone());
    let (timekeepers, provider) = match dev {
        true => (
            DEV_TIMEKEEPERS.map(|key| key.to_seed()).to_vec(),
            named.or(Some(DEV_PROVIDER.to_seed())),
        ),
        false => (Vec::from_iter(own.clone()), own.clone()),
    };
    let wanted = [
        (roles.timekeeper, TIMEKEEPER, timekeepers),
        // A key that the operator has inserted comes first.
        (roles.provider && PROVIDER.all(keystore).is_empty(), PROVIDER, Vec::from_iter(provider)),
        (roles.sentinel && SENTINEL.all(keystore).is_empty(), SENTINEL, Vec::from_iter(own)),
    ];
    for (_, kind, secrets) in wanted.into_iter().filter(|(needed, ..)| *needed) {
        for secret in secrets {
            Key::derive(keystore.clone(), kind.0, kind.1, &secret)
                .ok_or(format!("cannot derive {secret}"))?;
        }
    }
    Ok(())
}

/// What is wrong with the first key file that cannot sign, and its fix. Such a key would otherwise
/// fail silently when it is needed.
pub fn unusable(keystore: &KeystorePtr, folder: Option<&Path>) -> Option<(String, String)> {
    [AUTHOR, GRANDPA, TIMEKEEPER, PROVIDER, SENTINEL].into_iter().find_map(|kind| {
        let key = kind.all(keystore).into_iter().find(|key| !key.can_sign())?;
        let name = hex::encode([&kind.0 .0[..], &key.public].concat());
        let file = folder.unwrap_or(Path::new("")).join(name);
        Some((
            format!("the secret in {} does not match the public key that the file is named for", file.display()),
            format!("If the keystore has a password, give the right one. Otherwise move the file away, and insert the key again with {}", kind.how_to_insert(folder)),
        ))
    })
}
