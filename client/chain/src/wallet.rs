//! What a browser's wallet signs. Nothing that comes back from one is trusted.

use crate::AccountId;
use codec::{Decode, DecodeAll, DecodeWithMemTracking, Encode};
use sp_runtime::{traits::Verify, MultiSignature};
use std::time::{Duration, UNIX_EPOCH};
use tenure_input::to_hex;

/// `bytes` as the signature of `account` on `message`. A wallet may leave out the scheme's number.
pub(crate) fn verified(
    bytes: &[u8],
    message: &[u8],
    account: &AccountId,
) -> Option<MultiSignature> {
    let numbered = [&[][..], &[0], &[1], &[2]].map(|scheme| [scheme, bytes].concat());
    let mut readings = numbered.iter().flat_map(|it| MultiSignature::decode_all(&mut &it[..]));
    readings.find(|signature| signature.verify(message, account))
}

/// An account's word that an ed25519 key may speak for it in the private channel. A wallet signs
/// no bare hash, and could not be asked for each piece of a log.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking)]
pub struct Permit {
    pub key: [u8; 32],
    /// In Unix seconds.
    pub until: u32,
    pub signature: MultiSignature,
}

impl Permit {
    /// None unless `signature` is that of `account` on [`Self::text`].
    pub fn new(key: [u8; 32], until: u32, account: &AccountId, signature: &[u8]) -> Option<Self> {
        let signature = verified(signature, &Self::message(&key, until), account)?;
        Some(Self { key, until, signature })
    }

    /// What the wallet shows and signs. Providers write it again, so it cannot change.
    pub fn text(key: &[u8; 32], until: u32) -> String {
        let until = UNIX_EPOCH + Duration::from_secs(until.into());
        format!(
            "Tenure: until {}, the key {} may read the logs of my leases, send their private data, change their services and wipe their disks. It cannot spend.",
            humantime::format_rfc3339_seconds(until),
            to_hex(key)
        )
    }

    /// `signer.signRaw` wraps a text, so that it can never pass for a transaction.
    fn message(key: &[u8; 32], until: u32) -> Vec<u8> {
        format!("<Bytes>{}</Bytes>", Self::text(key, until)).into()
    }

    pub fn is_from(&self, account: &AccountId) -> bool {
        self.signature.verify(&Self::message(&self.key, self.until)[..], account)
    }
}
