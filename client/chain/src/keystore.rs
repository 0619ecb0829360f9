//! Where keys are kept.

use crate::{Key, Scheme};
use sp_core::crypto::KeyTypeId;
use sp_keystore::KeystorePtr;
use std::path::PathBuf;
use tenure_input::MAX_SECRET_BYTES;

pub trait Keystore {
    /// Every key of this type. One that is of another scheme, or is damaged, cannot sign.
    fn all(&self, key_type: KeyTypeId, scheme: Scheme) -> Vec<Key>;
}

/// A running node's keystore.
impl Keystore for KeystorePtr {
    fn all(&self, key_type: KeyTypeId, scheme: Scheme) -> Vec<Key> {
        let publics = self.keys(key_type).unwrap_or_default().into_iter();
        let publics = publics.filter_map(|public| public.try_into().ok());
        publics.map(|public| Key::kept(self.clone(), key_type, scheme, public)).collect()
    }
}

/// A node's keystore on disk. Each file is named for its key's type and public half, in hex, and
/// holds the secret as a JSON string.
pub struct Folder {
    pub path: PathBuf,
    pub password: Option<String>,
}

/// One file of a keystore.
struct Entry {
    key_type: KeyTypeId,
    public: [u8; 32],
    file: PathBuf,
}

impl Entry {
    fn secret(&self) -> Option<String> {
        serde_json::from_slice(&tenure_input::read_bytes(&self.file, MAX_SECRET_BYTES).ok()?).ok()
    }

    fn key(&self, password: Option<&str>, scheme: Scheme) -> Key {
        let holds = self.secret().and_then(|secret| Key::from_uri(&secret, password, scheme));
        Key::claimed(holds, self.key_type, scheme, self.public)
    }
}

impl Folder {
    /// The keystore with the first of `passwords` that opens the most of its keys.
    pub fn open(path: PathBuf, passwords: &[String]) -> Self {
        let with =
            |password: Option<&String>| Self { path: path.clone(), password: password.cloned() };
        match passwords {
            [_, _, ..] => with(passwords.iter().min_by_key(|it| with(Some(*it)).locked())),
            _ => with(passwords.first()),
        }
    }

    fn entries(&self) -> impl Iterator<Item = Entry> {
        self.path.read_dir().into_iter().flatten().flatten().filter_map(|file| {
            let name = tenure_input::hex::<36>(file.file_name().to_str()?).ok()?;
            let (key_type, public) = name.split_first_chunk()?;
            let (key_type, public) = (KeyTypeId(*key_type), public.try_into().ok()?);
            Some(Entry { key_type, public, file: file.path() })
        })
    }

    pub fn is_empty(&self) -> bool {
        self.entries().next().is_none()
    }

    /// How many of its keys cannot sign with this password.
    pub fn locked(&self) -> usize {
        let opens = |entry: &Entry| {
            let schemes = [Scheme::Sr25519, Scheme::Ed25519];
            schemes.iter().any(|&scheme| entry.key(self.password.as_deref(), scheme).can_sign())
        };
        self.entries().filter(|entry| !opens(entry)).count()
    }

    /// The files whose secret comes from the development phrase, which everybody knows.
    pub fn well_known(&self) -> Vec<PathBuf> {
        let is_known = |secret: String| tenure_input::is_well_known(&secret);
        self.entries().filter(|it| it.secret().is_some_and(is_known)).map(|it| it.file).collect()
    }
}

impl Keystore for Folder {
    fn all(&self, key_type: KeyTypeId, scheme: Scheme) -> Vec<Key> {
        let entries = self.entries().filter(|entry| entry.key_type == key_type);
        entries.map(|entry| entry.key(self.password.as_deref(), scheme)).collect()
    }
}
