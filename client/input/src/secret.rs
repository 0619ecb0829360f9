//! A key's secret, as people keep it. No error here repeats any of it.

use crate::{has_phrase, hex, hex_bytes, read_bytes, text_of, to_hex, KIB, PROGRAM};
use bip39::Error::{BadWordCount, UnknownWord};
use sp_core::crypto::DEV_PHRASE;
use std::path::Path;

/// The most that a file with a key or a password may have.
pub const MAX_SECRET_BYTES: u64 = 64 * KIB;

/// A secret that somebody has given. It is never the empty URI, which the SDK takes for the
/// development phrase that everybody knows.
pub struct Secret {
    /// A phrase, a seed in hex or a `//Name`, with any derivation and password.
    pub uri: String,
    /// If `key generate` printed it: the seed, which has any password worked in.
    pub seed: Option<String>,
    /// If `key generate` printed it: the public key, which tells the scheme.
    pub public: Option<Vec<u8>>,
}

/// A value of what `key generate` or `key inspect` printed, in JSON or as text.
fn printed(text: &str, key: &str, label: &str) -> Option<String> {
    let json = text.split_once(&format!("\"{key}\"")).and_then(|(_, rest)| {
        let value = serde_json::Deserializer::from_str(rest.trim_start().strip_prefix(':')?);
        value.into_iter::<String>().next()?.ok()
    });
    json.or_else(|| Some(text.split_once(label)?.1.lines().next()?.trim().into()))
}

/// The URI in the one spelling that the SDK takes. Its derivation and password stay as they are.
fn tidy(uri: &str) -> String {
    let (root, path) = uri.split_at(uri.find('/').unwrap_or(uri.len()));
    let words = || Vec::from_iter(root.split_whitespace()).join(" ").to_lowercase();
    hex::<32>(root).map_or_else(|_| words(), |seed| to_hex(&seed)) + path
}

impl Secret {
    /// Reads a phrase, a seed, a `//Name`, a keystore's file, or what `key generate` printed.
    pub fn parse(text: &str) -> Option<Self> {
        let public = printed(text, "publicKey", "Public key (hex):");
        let public = public.and_then(|public| hex_bytes(&public).ok());
        let seed = printed(text, "secretSeed", "Secret seed:");
        let seed = seed.and_then(|seed| hex::<32>(&seed).ok()).map(|seed| to_hex(&seed));
        let titled = printed(text, "secretKeyUri", "Secret Key URI `");
        let titled = titled.map(|uri| uri.trim_end_matches("` is account:").into());
        let uri = printed(text, "secretPhrase", "Secret phrase:").or(titled).or(seed.clone());
        let uri = uri.unwrap_or_else(|| {
            let lines = text.trim().lines().skip_while(|line| line.trim_start().starts_with('#'));
            let bare = Vec::from_iter(lines).join("\n");
            serde_json::from_str(&bare).unwrap_or(bare)
        });
        let secret = Self { uri: tidy(uri.trim()), seed, public };
        let path = secret.uri.split("///").next().unwrap_or_default();
        // The SDK derives these from the development phrase too: `/a/missing/file`, `///password`.
        let is_name = path.starts_with("//") && !path.contains(char::is_whitespace);
        let has_root = !secret.uri.is_empty() && !secret.uri.starts_with('/');
        (has_root || is_name).then_some(secret)
    }

    /// What a text is, or a file holds, if it gives no key.
    pub fn none(text: &str) -> String {
        let uri = Self::parse(text).map(|secret| secret.uri).unwrap_or_default();
        let phrase = uri.split('/').next().filter(|root| has_phrase(root));
        if phrase.is_some_and(|words| words.contains(|it: char| it.is_ascii_punctuation())) {
            return "a secret phrase with more than spaces between its words".into();
        }
        match phrase.map(bip39::Mnemonic::parse_normalized) {
            Some(Err(BadWordCount(count))) => {
                format!("a secret phrase of {count} words, rather than 12, 15, 18, 21 or 24")
            }
            Some(Err(UnknownWord(at))) => format!("a secret phrase whose word {} is misspelt", at + 1),
            Some(Err(_)) => "a secret phrase with a word that is wrong or out of place".into(),
            _ => format!(
                "no 32-byte seed in hex, secret phrase, //Name or output of `{PROGRAM} key generate`"
            ),
        }
    }

    /// Whether it comes from the development phrase, so that anyone can sign with it.
    pub fn is_well_known(&self) -> bool {
        is_well_known(&self.uri)
    }
}

/// Whether the SDK derives this secret URI from the development phrase.
pub fn is_well_known(uri: &str) -> bool {
    ["", DEV_PHRASE].contains(&uri.split('/').next().unwrap_or_default())
}

/// What a password file can mean. First is every byte of it, a final line end too, as keystores have
/// always had it. Then comes the line that an editor shows, if that differs.
pub fn read_passwords(path: &Path) -> Result<Vec<String>, String> {
    // What names no file may be the password itself.
    if !path.exists() {
        return Err("there is no such file".into());
    }
    let bytes = read_bytes(path, MAX_SECRET_BYTES)?;
    let line = text_of(&bytes, "the file").map(|text| text.trim_end_matches('\n').into());
    let mut passwords = match String::from_utf8(bytes) {
        Ok(exact) => Vec::from_iter([exact].into_iter().chain(line)),
        Err(_) => vec![line?],
    };
    passwords.dedup();
    Ok(passwords)
}
