//! Keys in OpenSSH's formats.

use base64::prelude::{Engine, BASE64_STANDARD};
use sp_core::{ed25519, Pair};
use ssh_key::{
    private::{Ed25519Keypair, Ed25519PrivateKey},
    public::Ed25519PublicKey,
    Algorithm, LineEnding, PrivateKey, PublicKey,
};
use std::{collections::BTreeSet, path::Path};
use tenure_input::{read_text, MAX_SECRET_BYTES};

const PRIVATE: &str = "that is a private key: give the .pub file";
const NO_KEY: &str = "not one OpenSSH public key, such as `ssh-ed25519 AAAA…`, without options";
/// How RFC 4716 begins a key, which PuTTY and `ssh-keygen -e` write.
const EXPORTED: &str = "---- BEGIN SSH2 PUBLIC KEY ----";

/// The one key in a user's file, as [`clean_public_key`] writes it.
pub fn read_public_key(path: &Path) -> Result<String, String> {
    public_key_in(&read_text(path, MAX_SECRET_BYTES)?)
}

/// The same of such a file's text.
pub fn public_key_in(text: &str) -> Result<String, String> {
    if text.contains("PRIVATE KEY") || text.contains("PuTTY-User-Key-File") {
        return Err(PRIVATE.into());
    }
    if let Some(line) = text.split_once(EXPORTED).and_then(|(_, rest)| imported(rest)) {
        return clean_public_key(&line);
    }
    let lines = text.lines().map(str::trim).filter(|it| !it.is_empty() && !it.starts_with('#'));
    let keys = lines
        .map(|line| clean_public_key(&Vec::from_iter(line.split_whitespace().take(2)).join(" ")));
    let mut keys = keys.collect::<Result<BTreeSet<_>, _>>()?;
    match keys.len() {
        several @ 2.. => Err(format!("that file has {several} keys, and a machine takes one")),
        _ => keys.pop_first().ok_or(NO_KEY.into()),
    }
}

/// The line for the key that follows [`EXPORTED`].
fn imported(text: &str) -> Option<String> {
    let unfolded = text.split_once("---- END")?.0.replace("\\\n", "");
    let body = String::from_iter(unfolded.lines().filter(|it| !it.contains(':')).map(str::trim));
    PublicKey::from_bytes(&BASE64_STANDARD.decode(body).ok()?).ok()?.to_openssh().ok()
}

/// One public key, written anew without its comment, so that nothing else survives of the text.
pub fn clean_public_key(text: &str) -> Result<String, String> {
    if text.contains("PRIVATE KEY") {
        return Err(PRIVATE.into());
    }
    let one_line = Some(text.trim()).filter(|line| !line.contains('\n'));
    one_line
        .and_then(|line| PublicKey::from_openssh(line).ok())
        .filter(|key| !matches!(key.algorithm(), Algorithm::Other(_) | Algorithm::Dsa))
        .and_then(|key| PublicKey::from(key.key_data().clone()).to_openssh().ok())
        .ok_or(NO_KEY.into())
}

/// An ed25519 key from a line such as `ssh-ed25519 AAAA…`.
pub fn parse_host_key(text: &str) -> Option<[u8; 32]> {
    Some(PublicKey::from_openssh(text.trim()).ok()?.key_data().ed25519()?.0)
}

/// The line for an ed25519 key.
pub fn show_host_key(key: &[u8; 32]) -> String {
    PublicKey::from(Ed25519PublicKey(*key)).to_string()
}

/// The private key file and the public line of the host key with this seed.
pub fn host_key_files(seed: &[u8; 32]) -> Result<(String, String), ssh_key::Error> {
    let public = Ed25519PublicKey(ed25519::Pair::from_seed(seed).public().0);
    let pair = Ed25519Keypair { public, private: Ed25519PrivateKey::from_bytes(seed) };
    let private = PrivateKey::new(pair.into(), "")?.to_openssh(LineEnding::LF)?;
    Ok((private.to_string(), show_host_key(&public.0)))
}
