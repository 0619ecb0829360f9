//! The keys that a node's roles sign with.

use crate::{chain_spec, flags::Roles};
use sc_service::{config::KeystoreConfig, Configuration, KeystoreContainer};
use sp_keystore::KeystorePtr;
use tenure_cli::keys::{well_known_secret, Kind, PROVIDER, SENTINEL, TIMEKEEPER};
use tenure_client::{Folder, Key};
use tenure_runtime::presets::{DEV_PROVIDER, DEV_TIMEKEEPERS};

/// Sets the password that a password file means, if there is one, and warns of keys that are no secret.
pub fn open_keystore(config: &mut Configuration, passwords: &[String]) {
    let KeystoreConfig::Path { path, password } = &mut config.keystore else { return };
    let folder = Folder::open(path.clone(), passwords);
    if !chain_spec::is_for_testing(&*config.chain_spec) {
        for file in folder.well_known() {
            log::warn!("{} is a development key: anyone can sign with it", file.display());
        }
    }
    *password = folder.password.map(Into::into).or(password.take());
}

/// The one key of this kind.
pub fn only(kind: Kind, keystore: &KeystorePtr, config: &Configuration) -> Result<Key, String> {
    let mut keys = kind.all(keystore);
    keys.sort_by_key(|key| key.public);
    keys.dedup_by_key(|key| key.public);
    match <[Key; 1]>::try_from(keys) {
        Ok([key]) => Ok(key),
        Err(none) if none.is_empty() => Err(format!(
            "{} needs a key: add one with {}",
            kind.flag,
            kind.how_to_insert(config.keystore.path())
        )),
        Err(many) => Err(format!(
            "{} needs one `{}` key, and the keystore has {}: remove the others",
            kind.flag,
            kind.key_type.0.escape_ascii(),
            many.len()
        )),
    }
}

mod provider {
    use sp_application_crypto::{app_crypto, ed25519};
    app_crypto!(ed25519, tenure_workload::KEY_TYPE);
}

/// The provider's key, ready to sign a heartbeat for each of thousands of leases.
pub fn provider(keystore: &KeystoreContainer, config: &Configuration) -> Result<Key, String> {
    let key = only(PROVIDER, &keystore.keystore(), config)?;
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
    let has_password = matches!(config.keystore, KeystoreConfig::Path { password: Some(_), .. });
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
            let key = Key::derive(keystore.clone(), kind.key_type, kind.scheme, &secret)
                .ok_or(format!("cannot derive {secret}"))?;
            // The keystore would work its password into the secret, and so get another key.
            if has_password && !key.can_sign() {
                return Err("the well-known keys of --dev, --alice and --dev-key do not work in a keystore with a password".into());
            }
        }
    }
    Ok(())
}
