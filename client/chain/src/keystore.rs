//! Where keys are kept.

use crate::{Key, Scheme};
use sp_core::crypto::KeyTypeId;
use sp_keystore::KeystorePtr;
use std::path::PathBuf;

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

impl Keystore for Folder {
    fn all(&self, key_type: KeyTypeId, scheme: Scheme) -> Vec<Key> {
        let key = |file: std::fs::DirEntry| {
            let name = tenure_input::hex::<36>(file.file_name().to_str()?).ok()?;
            let public = name.strip_prefix(&key_type.0)?.try_into().ok()?;
            let secret = || {
                let bytes = tenure_input::read_bytes(&file.path()).ok()?;
                let secret: String = serde_json::from_slice(&bytes).ok()?;
                Key::from_uri(&secret, self.password.as_deref(), scheme)
            };
            Some(Key::claimed(secret(), key_type, scheme, public))
        };
        self.path.read_dir().into_iter().flatten().flatten().filter_map(key).collect()
    }
}
