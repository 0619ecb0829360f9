//! A key, in a keystore or in memory.

use crate::{wallet::Permit, AccountId, Error};
use sp_core::{
    crypto::{key_types::ACCOUNT, KeyTypeId, VrfSecret},
    ed25519,
    sr25519::{
        self,
        vrf::{VrfPreOutput, VrfTranscript},
    },
    Pair,
};
use sp_keystore::KeystorePtr;
use sp_runtime::MultiSignature;
use std::{path::Path, sync::Arc};
use tenure_input::{shown_path, MAX_SECRET_BYTES};

/// Which signatures a key makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Ed25519,
    Sr25519,
}

/// The way to a wallet. Its user may take minutes, or refuse.
#[async_trait::async_trait]
pub trait Wallet: Send + Sync {
    /// What the polkadot.js extension's `signer.signPayload` makes of `payload`.
    async fn sign(&self, payload: serde_json::Value) -> Result<Vec<u8>, String>;

    /// The key that speaks for the account in the private channel, and its permit.
    async fn deputy(&self) -> Result<(Key, Permit), String>;
}

/// What signs for a key.
#[derive(Clone)]
enum Secret {
    Kept(KeystorePtr),
    Ed25519(Arc<ed25519::Pair>),
    Sr25519(Arc<sr25519::Pair>),
    Wallet(Arc<dyn Wallet>),
    Missing,
}

/// A key that can sign.
#[derive(Clone)]
pub struct Key {
    pub key_type: KeyTypeId,
    pub scheme: Scheme,
    pub public: [u8; 32],
    secret: Secret,
}

impl Key {
    pub(crate) fn kept(
        keystore: KeystorePtr,
        key_type: KeyTypeId,
        scheme: Scheme,
        public: [u8; 32],
    ) -> Self {
        Self { key_type, scheme, public, secret: Secret::Kept(keystore) }
    }

    /// The key that a file is named for. It can sign only if the file `holds` that very key.
    pub(crate) fn claimed(
        holds: Option<Self>,
        key_type: KeyTypeId,
        scheme: Scheme,
        public: [u8; 32],
    ) -> Self {
        let held = holds.filter(|key| key.public == public);
        Self { key_type, scheme, public, secret: held.map_or(Secret::Missing, |key| key.secret) }
    }

    pub(crate) fn from_uri(uri: &str, password: Option<&str>, scheme: Scheme) -> Option<Self> {
        let (public, secret) = match scheme {
            Scheme::Ed25519 => {
                let pair = ed25519::Pair::from_string(uri, password).ok()?;
                (pair.public().0, Secret::Ed25519(pair.into()))
            }
            Scheme::Sr25519 => {
                let pair = sr25519::Pair::from_string(uri, password).ok()?;
                (pair.public().0, Secret::Sr25519(pair.into()))
            }
        };
        Some(Self { key_type: ACCOUNT, scheme, public, secret })
    }

    /// An account that signs only through `wallet`, which alone knows its scheme.
    pub fn in_wallet(account: AccountId, wallet: Arc<dyn Wallet>) -> Self {
        let (public, secret) = (account.into(), Secret::Wallet(wallet));
        Self { key_type: ACCOUNT, scheme: Scheme::Sr25519, public, secret }
    }

    pub fn wallet(&self) -> Option<&dyn Wallet> {
        match &self.secret {
            Secret::Wallet(wallet) => Some(&**wallet),
            _ => None,
        }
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
        Some(Self::kept(keystore, key_type, scheme, public))
    }

    /// The key of a seed in hex, a phrase, or a development name such as `//Alice`. The text may
    /// instead be what `tenure key generate` printed, whose public key then decides the scheme.
    pub fn from_secret(secret: &str, scheme: Scheme) -> Option<Self> {
        let secret = tenure_input::Secret::parse(secret)?;
        let uri = secret.seed.unwrap_or(secret.uri);
        // In a key file, any gap counts as one space, even in a password.
        let uri = Vec::from_iter(uri.split_whitespace()).join(" ");
        let Some(public) = secret.public else { return Self::from_uri(&uri, None, scheme) };
        [Scheme::Sr25519, Scheme::Ed25519]
            .into_iter()
            .filter_map(|scheme| Self::from_uri(&uri, None, scheme))
            .find(|key| key.public[..] == public)
    }

    /// [`Key::from_secret`] of a file's text, which no error repeats.
    pub fn from_file(path: &Path, scheme: Scheme) -> Result<Self, String> {
        if !path.exists() && tenure_input::looks_secret(&path.to_string_lossy()) {
            return Err("a key file's name was expected, not the secret itself".into());
        }
        let text = tenure_input::read_text(path, MAX_SECRET_BYTES)?;
        Self::from_secret(&text, scheme).ok_or_else(|| {
            format!("{} holds {}", shown_path(path), tenure_input::Secret::none(&text))
        })
    }

    /// Signs with `pair` from now on, if it is this key's. A keystore derives the pair from its
    /// phrase for every signature, which takes milliseconds.
    pub fn unlocked(self, pair: ed25519::Pair) -> Self {
        match pair.public().0 == self.public {
            true => Self { secret: Secret::Ed25519(pair.into()), ..self },
            false => self,
        }
    }

    /// The secret of an ed25519 key that is in memory, for a program that must sign with it.
    pub fn ed25519_seed(&self) -> Option<[u8; 32]> {
        match &self.secret {
            Secret::Ed25519(pair) => Some(pair.seed()),
            _ => None,
        }
    }

    pub fn account(&self) -> AccountId {
        self.public.into()
    }

    /// Whether the keystore has the secret that belongs to the public key.
    pub fn can_sign(&self) -> bool {
        self.sign(b"tenure key check").is_ok()
    }

    pub fn sign(&self, message: &[u8]) -> Result<[u8; 64], Error> {
        let signature = match (&self.secret, self.scheme) {
            (Secret::Ed25519(pair), _) => Some(pair.sign(message).0),
            (Secret::Sr25519(pair), _) => Some(pair.sign(message).0),
            (Secret::Kept(keystore), Scheme::Ed25519) => {
                let signed = keystore.ed25519_sign(self.key_type, &self.public.into(), message);
                signed.ok().flatten().map(|signature| signature.0)
            }
            (Secret::Kept(keystore), Scheme::Sr25519) => {
                let signed = keystore.sr25519_sign(self.key_type, &self.public.into(), message);
                signed.ok().flatten().map(|signature| signature.0)
            }
            (Secret::Wallet(_) | Secret::Missing, _) => None,
        };
        signature.ok_or_else(|| Error::CannotSign(self.account()))
    }

    /// What an sr25519 key makes of `input`, which nobody else can foresee.
    pub fn vrf(&self, input: &VrfTranscript) -> Option<VrfPreOutput> {
        match &self.secret {
            Secret::Sr25519(pair) => Some(pair.vrf_pre_output(input)),
            Secret::Kept(keystore) => {
                keystore.sr25519_vrf_pre_output(self.key_type, &self.public.into(), input).ok()?
            }
            Secret::Ed25519(_) | Secret::Wallet(_) | Secret::Missing => None,
        }
    }

    /// A signature as the chain takes it from an account.
    pub fn sign_as_account(&self, payload: &[u8]) -> Result<MultiSignature, Error> {
        self.sign(payload).map(|signature| match self.scheme {
            Scheme::Ed25519 => MultiSignature::Ed25519(signature.into()),
            Scheme::Sr25519 => MultiSignature::Sr25519(signature.into()),
        })
    }
}
