//! Keys in OpenSSH's formats.

use sp_core::{ed25519, Pair};
use ssh_key::{
    private::{Ed25519Keypair, Ed25519PrivateKey},
    public::Ed25519PublicKey,
    Algorithm, LineEnding, PrivateKey, PublicKey,
};

/// One public key, written anew without its comment, so that nothing else survives of the text.
pub fn clean_public_key(text: &str) -> Result<String, String> {
    if text.contains("PRIVATE KEY") {
        return Err("that is a private key: give the .pub file".into());
    }
    let one_line = Some(text.trim()).filter(|line| !line.contains('\n'));
    one_line
        .and_then(|line| PublicKey::from_openssh(line).ok())
        .filter(|key| !matches!(key.algorithm(), Algorithm::Other(_) | Algorithm::Dsa))
        .and_then(|key| PublicKey::from(key.key_data().clone()).to_openssh().ok())
        .ok_or("not one OpenSSH public key, such as `ssh-ed25519 AAAA…`, without options".into())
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
