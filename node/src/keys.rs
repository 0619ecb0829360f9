//! The keys that a node's roles sign with.

use crate::{chain_spec, cli::Roles};
use sc_service::{Configuration, KeystoreContainer};
use sp_core::crypto::KeyTypeId;
use sp_keystore::KeystorePtr;
use tenure_client::{Key, Scheme};
use tenure_runtime::presets::{DEV_PROVIDER, DEV_TIMEKEEPERS};

/// A kind of key, and the flag that needs it.
#[derive(Clone, Copy)]
pub struct Kind(KeyTypeId, Scheme, &'static str);

const AUTHOR: Kind = Kind(tenure_clock::KEY_TYPE, Scheme::Sr25519, "--validator");
const GRANDPA: Kind = Kind(sp_consensus_grandpa::KEY_TYPE, Scheme::Ed25519, "--validator");
const TIMEKEEPER: Kind = Kind(tenure_attestation::KEY_TYPE, Scheme::Ed25519, "--timekeeper");
const PROVIDER: Kind = Kind(tenure_workload::KEY_TYPE, Scheme::Ed25519, "--provider");
pub const SENTINEL: Kind = Kind(tenure_sentinel::KEY_TYPE, Scheme::Sr25519, "--sentinel");

impl Kind {
    fn how_to_insert(self, config: &Configuration) -> String {
        let (scheme, name) = (format!("{:?}", self.1).to_lowercase(), self.0 .0.escape_ascii());
        let folder =
            config.keystore.path().map(|path| path.display().to_string()).unwrap_or_default();
        format!("`tenure key insert --chain CHAIN --keystore-path {folder} --key-type {name} --scheme {scheme}`")
    }

    /// The one key of this kind.
    pub fn only(self, keystore: &KeystorePtr, config: &Configuration) -> Result<Key, String> {
        let mut keys = Key::all(keystore, self.0, self.1);
        keys.sort_by_key(|key| key.public);
        keys.dedup_by_key(|key| key.public);
        match <[Key; 1]>::try_from(keys) {
            Ok([key]) => Ok(key),
            Err(none) if none.is_empty() => {
                Err(format!("{} needs a key: add one with {}", self.2, self.how_to_insert(config)))
            }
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
    let named = roles
        .dev_key
        .as_ref()
        .map(|name| format!("//{}{}", name[..1].to_uppercase(), name[1..].to_lowercase()));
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
        (
            roles.provider && Key::all(keystore, PROVIDER.0, PROVIDER.1).is_empty(),
            PROVIDER,
            Vec::from_iter(provider),
        ),
        (
            roles.sentinel && Key::all(keystore, SENTINEL.0, SENTINEL.1).is_empty(),
            SENTINEL,
            Vec::from_iter(own),
        ),
    ];
    for (_, kind, secrets) in wanted.into_iter().filter(|(needed, ..)| *needed) {
        for secret in secrets {
            Key::derive(keystore.clone(), kind.0, kind.1, &secret)
                .ok_or(format!("cannot derive {secret}"))?;
        }
    }
    Ok(())
}

/// Refuses a key file that cannot sign, which would otherwise fail silently when it is needed.
pub fn check(keystore: &KeystorePtr, config: &Configuration) -> Result<(), String> {
    for kind in [AUTHOR, GRANDPA, TIMEKEEPER, PROVIDER, SENTINEL] {
        if let Some(key) = Key::all(keystore, kind.0, kind.1)
            .iter()
            .find(|key| key.sign(b"tenure key check").is_err())
        {
            let name = hex::encode([&kind.0 .0[..], &key.public].concat());
            let file =
                config.keystore.path().map_or(name.clone().into(), |folder| folder.join(name));
            return Err(format!(
                "the secret in {} does not match the public key that the file is named for. If the keystore has a password, give the right one. Otherwise move the file away, and insert the key again with {}",
                file.display(),
                kind.how_to_insert(config),
            ));
        }
    }
    Ok(())
}
