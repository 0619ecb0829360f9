//! A key in a keystore.

use crate::Error;
use sp_core::{crypto::KeyTypeId, ed25519, Pair};
use sp_keystore::KeystorePtr;
use sp_runtime::MultiSignature;
use std::{path::Path, sync::Arc};
use tenure_runtime::AccountId;

/// Which signatures a key makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Ed25519,
    Sr25519,
}

/// A key that can sign.
#[derive(Clone)]
pub struct Key {
    pub keystore: KeystorePtr,
    pub key_type: KeyTypeId,
    pub scheme: Scheme,
    pub public: [u8; 32],
    unlocked: Option<Arc<ed25519::Pair>>,
}

/// Whether an argument is a seed or a phrase, perhaps a mistyped one, that must not be echoed.
fn looks_secret(text: &str) -> bool {
    let before_path = text.split('/').next().unwrap_or_default();
    let digits = before_path.bytes().filter(u8::is_ascii_hexdigit).count();
    text.split_whitespace().count() >= 11 || digits >= 60 || text.contains("///")
}

impl Key {
    /// Every key of this type in `keystore`.
    pub fn all(keystore: &KeystorePtr, key_type: KeyTypeId, scheme: Scheme) -> Vec<Self> {
        let publics = keystore
            .keys(key_type)
            .unwrap_or_default()
            .into_iter()
            .filter_map(|key| key.try_into().ok());
        publics
            .map(|public| Self {
                keystore: keystore.clone(),
                key_type,
                scheme,
                public,
                unlocked: None,
            })
            .collect()
    }

    /// Adds the key of a secret URI to `keystore`, in memory only.
    pub fn derive(
        keystore: KeystorePtr,
        key_type: KeyTypeId,
        scheme: Scheme,
        secret: &str,
    ) -> Option<Self> {
        let public = match scheme {
            Scheme::Ed25519 => keystore.ed25519_generate_new(key_type, Some(secret)).ok()?.0,
            Scheme::Sr25519 => keystore.sr25519_generate_new(key_type, Some(secret)).ok()?.0,
        };
        Some(Self { keystore, key_type, scheme, public, unlocked: None })
    }

    /// The key of a seed in hex, a phrase, or a development name such as `//Alice`.
    pub fn from_secret(secret: &str, scheme: Scheme) -> Option<Self> {
        let seed = tenure_input::hex::<32>(secret).map(|seed| tenure_input::to_hex(&seed));
        let secret =
            seed.unwrap_or_else(|_| secret.split_whitespace().collect::<Vec<_>>().join(" "));
        // An empty URI would stand for the well-known development key.
        let keystore = (!secret.is_empty()).then(sc_keystore::LocalKeystore::in_memory)?;
        Self::derive(Arc::new(keystore), sp_core::crypto::key_types::ACCOUNT, scheme, &secret)
    }

    /// [`Key::from_secret`] of a file's text, which no error repeats. The file may instead be what
    /// `tenure key generate` printed, whose public key then decides the scheme.
    pub fn from_file(path: &Path, scheme: Scheme) -> Result<Self, String> {
        if !path.exists() && looks_secret(&path.to_string_lossy()) {
            return Err("a key file's name was expected, not the secret itself".into());
        }
        let text = tenure_input::read_text(path)?;
        let field = |labels: [&str; 2]| {
            let rest = labels.iter().find_map(|label| text.split_once(label))?.1;
            rest.split_once("0x")?.1.get(..64)
        };
        let key = match field(["secretSeed", "Secret seed"])
            .zip(field(["publicKey", "Public key (hex)"]))
        {
            None => Self::from_secret(&text, scheme),
            Some((seed, public)) => [Scheme::Sr25519, Scheme::Ed25519]
                .into_iter()
                .filter_map(|scheme| Self::from_secret(seed, scheme))
                .find(|key| tenure_input::hex(public) == Ok(key.public)),
        };
        key.ok_or_else(|| {
            format!("{} holds no 32-byte seed in hex, secret phrase, //Name or output of `tenure key generate`", path.display())
        })
    }

    /// Signs with `pair` from now on, if it is this key's. A keystore derives the pair from its
    /// phrase for every signature, which takes milliseconds.
    pub fn unlocked(self, pair: ed25519::Pair) -> Self {
        Self { unlocked: (pair.public().0 == self.public).then(|| Arc::new(pair)), ..self }
    }

    pub fn account(&self) -> AccountId {
        self.public.into()
    }

    /// Whether the keystore has the secret that belongs to the public key.
    pub fn can_sign(&self) -> bool {
        self.sign(b"tenure key check").is_ok()
    }

    pub fn sign(&self, message: &[u8]) -> Result<[u8; 64], Error> {
        if let Some(pair) = &self.unlocked {
            return Ok(pair.sign(message).0);
        }
        let (keystore, key_type) = (&self.keystore, self.key_type);
        let signature = match self.scheme {
            Scheme::Ed25519 => keystore
                .ed25519_sign(key_type, &self.public.into(), message)
                .map(|s| s.map(|s| s.0)),
            Scheme::Sr25519 => keystore
                .sr25519_sign(key_type, &self.public.into(), message)
                .map(|s| s.map(|s| s.0)),
        };
        signature.ok().flatten().ok_or_else(|| Error::CannotSign(self.account()))
    }

    /// A signature as the chain takes it from an account.
    pub fn sign_as_account(&self, payload: &[u8]) -> Result<MultiSignature, Error> {
        self.sign(payload).map(|signature| match self.scheme {
            Scheme::Ed25519 => MultiSignature::Ed25519(signature.into()),
            Scheme::Sr25519 => MultiSignature::Sr25519(signature.into()),
        })
    }
}
