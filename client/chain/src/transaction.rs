//! Signing a transaction.

use crate::{calls::Call, AccountId, Error, Head, Key, Metadata};
use codec::{Compact, Decode, Encode};
use sp_core::H256;
use sp_runtime::{
    generic::Era,
    traits::{BlakeTwo256, Hash},
    MultiAddress,
};

/// Blocks that a transaction is valid for.
const LIFETIME: u32 = 64;
/// The first byte of a signed transaction in format 4, and that of a bare one.
const SIGNED: u8 = 0x84;
pub(crate) const BARE: u8 = 0x04;
/// A chain whose calls have changed their meaning has another, and refuses what this program signs.
const TRANSACTION_VERSION: u32 = 1;
/// A longer payload is signed by its hash.
const MAX_PAYLOAD_BYTES: usize = 256;

/// What a transaction is bound to, beside its call and its runtime.
pub struct Setting {
    pub nonce: u32,
    pub genesis: H256,
    /// The block that its lifetime counts from.
    pub birth: Head,
}

/// A transaction, and what it is bound to.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Signed {
    pub(crate) bytes: Vec<u8>,
    pub nonce: u32,
    pub(crate) birth: u32,
    pub(crate) spec_version: u32,
}

impl Signed {
    pub fn hash(&self) -> H256 {
        BlakeTwo256::hash(&self.bytes)
    }

    /// The numbers of the blocks that may hold it.
    pub fn blocks(&self) -> std::ops::RangeInclusive<u32> {
        self.birth.saturating_add(1)..=self.birth.saturating_add(LIFETIME)
    }
}

impl Setting {
    /// Each extension that carries anything: its name, what it adds to the transaction, and what it
    /// adds only to the signed payload. The node has no say in these, or it could shift a call's bytes.
    fn extensions(&self, spec_version: u32) -> [(&'static str, Vec<u8>, Vec<u8>); 7] {
        let era = Era::mortal(LIFETIME.into(), self.birth.number.into());
        [
            ("CheckSpecVersion", Vec::new(), spec_version.encode()),
            ("CheckTxVersion", Vec::new(), TRANSACTION_VERSION.encode()),
            ("CheckGenesis", Vec::new(), self.genesis.encode()),
            ("CheckMortality", era.encode(), self.birth.hash.encode()),
            ("CheckNonce", Compact(self.nonce).encode(), Vec::new()),
            // No tip.
            ("ChargeTransactionPayment", Compact(0u128).encode(), Vec::new()),
            // Switched off, and so with no hash.
            ("CheckMetadataHash", false.encode(), None::<H256>.encode()),
        ]
    }

    /// The encoded transaction. An unknown extension is fine if it carries nothing.
    pub fn sign(&self, runtime: &Metadata, key: &Key, call: &Call) -> Result<Vec<u8>, Error> {
        let (call, extensions) = (runtime.encode(call)?.0, self.extensions(runtime.spec_version));
        let described = runtime.described.extrinsic().transaction_extensions_by_version(0);
        let carrying = described.into_iter().flatten().filter(|extension| {
            !runtime.fits(extension.extra_ty(), &[])
                || !runtime.fits(extension.additional_ty(), &[])
        });
        if !carrying.map(|extension| extension.identifier()).eq(extensions.iter().map(|it| it.0)) {
            return Err(Error::Unsupported("transaction extensions".into()));
        }
        let (explicit, implicit): (Vec<_>, Vec<_>) =
            extensions.into_iter().map(|it| (it.1, it.2)).unzip();
        let (explicit, implicit) = (explicit.concat(), implicit.concat());
        let payload = [&call[..], &explicit, &implicit].concat();
        let signature = match payload.len() > MAX_PAYLOAD_BYTES {
            true => key.sign_as_account(BlakeTwo256::hash(&payload).as_bytes())?,
            false => key.sign_as_account(&payload)?,
        };
        let preamble = (SIGNED, MultiAddress::<AccountId, ()>::Id(key.account()), signature);
        Ok([preamble.encode(), explicit, call].concat().encode())
    }
}
