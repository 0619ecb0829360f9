//! The kinds of key that a keystore holds.

use crate::{output::say, usage, Failure};
use sp_core::crypto::{key_types, KeyTypeId};
use std::path::Path;
use tenure_client::{Key, Keystore, Scheme};

/// The names that `--dev-key` takes.
pub const WELL_KNOWN: [&str; 6] = ["alice", "bob", "charlie", "dave", "eve", "ferdie"];

/// The secret URI of one of those.
pub fn well_known_secret(name: &str) -> String {
    format!("//{}{}", name[..1].to_uppercase(), name[1..].to_lowercase())
}

/// What `--password-filename` can mean, and nothing if it is not given.
pub fn passwords(file: Option<&Path>) -> Result<Vec<String>, Failure> {
    let read = file.map(tenure_input::read_passwords).transpose();
    Ok(read.map_err(|cause| usage(format!("--password-filename: {cause}")))?.unwrap_or_default())
}

/// An empty password is most likely a variable that was not set. Keys with one must go on opening.
pub fn warn_if_empty(password: Option<&String>) {
    if password.is_some_and(String::is_empty) {
        say("Warning: the password is empty, so it protects nothing.");
    }
}

pub fn key_type(text: &str) -> Result<KeyTypeId, String> {
    KeyTypeId::try_from(text.trim()).map_err(|()| "a key type has four letters".into())
}

/// A kind of key, and the flag that needs it.
#[derive(Clone, Copy)]
pub struct Kind {
    pub key_type: KeyTypeId,
    pub scheme: Scheme,
    pub flag: &'static str,
}

const fn kind(key_type: KeyTypeId, scheme: Scheme, flag: &'static str) -> Kind {
    Kind { key_type, scheme, flag }
}

pub const AUTHOR: Kind = kind(tenure_clock::KEY_TYPE, Scheme::Sr25519, "--validator");
pub const GRANDPA: Kind = kind(key_types::GRANDPA, Scheme::Ed25519, "--validator");
pub const TIMEKEEPER: Kind = kind(tenure_attestation::KEY_TYPE, Scheme::Ed25519, "--timekeeper");
pub const PROVIDER: Kind = kind(tenure_workload::KEY_TYPE, Scheme::Ed25519, "--provider");
/// A sentinel's key is also its account.
pub const SENTINEL: Kind = kind(KeyTypeId(*b"sent"), Scheme::Sr25519, "--sentinel");
pub const KINDS: [Kind; 5] = [AUTHOR, GRANDPA, TIMEKEEPER, PROVIDER, SENTINEL];

impl Kind {
    pub fn all(self, keystore: &impl Keystore) -> Vec<Key> {
        keystore.all(self.key_type, self.scheme)
    }

    pub fn how_to_insert(self, folder: Option<&Path>) -> String {
        let (scheme, name) =
            (format!("{:?}", self.scheme).to_lowercase(), self.key_type.0.escape_ascii());
        let folder = folder.unwrap_or(Path::new("")).display();
        format!("`tenure key insert --chain CHAIN --keystore-path {folder} --key-type {name} --scheme {scheme}`")
    }
}

/// What is wrong with the first key file that cannot sign, and its fix. Such a key would otherwise
/// fail silently when it is needed.
pub fn unusable(keystore: &impl Keystore, folder: Option<&Path>) -> Option<(String, String)> {
    KINDS.into_iter().find_map(|kind| {
        let key = kind.all(keystore).into_iter().find(|key| !key.can_sign())?;
        let name = hex::encode([&kind.key_type.0[..], &key.public].concat());
        let file = folder.unwrap_or(Path::new("")).join(name);
        Some((
            format!("the secret in {} does not match the public key that the file is named for", file.display()),
            format!("If the keystore has a password, give the right one. Otherwise move the file away, and insert the key again with {}", kind.how_to_insert(folder)),
        ))
    })
}
