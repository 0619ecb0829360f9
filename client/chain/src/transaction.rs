//! Signing a transaction.

use crate::{calls::Call, wallet::verified, AccountId, Error, Head, Key, Metadata};
use codec::{Compact, Decode, Encode};
use serde_json::json;
use sp_core::H256;
use sp_runtime::{
    generic::Era,
    traits::{BlakeTwo256, Hash},
    MultiAddress, MultiSignature,
};
use tenure_input::to_hex;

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
    fn era(&self) -> Era {
        Era::mortal(LIFETIME.into(), self.birth.number.into())
    }

    /// Each extension that carries anything: its name, what it adds to the transaction, and what it
    /// adds only to the signed payload. The node has no say in these, or it could shift a call's bytes.
    fn extensions(&self, spec_version: u32) -> [(&'static str, Vec<u8>, Vec<u8>); 7] {
        [
            ("CheckSpecVersion", Vec::new(), spec_version.encode()),
            ("CheckTxVersion", Vec::new(), TRANSACTION_VERSION.encode()),
            ("CheckGenesis", Vec::new(), self.genesis.encode()),
            ("CheckMortality", self.era().encode(), self.birth.hash.encode()),
            ("CheckNonce", Compact(self.nonce).encode(), Vec::new()),
            // No tip.
            ("ChargeTransactionPayment", Compact(0u128).encode(), Vec::new()),
            // Switched off, and so with no hash.
            ("CheckMetadataHash", false.encode(), None::<H256>.encode()),
        ]
    }

    /// An unknown extension is fine if it carries nothing.
    fn draft(&self, runtime: &Metadata, call: &Call) -> Result<Draft, Error> {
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
        let message = match payload.len() > MAX_PAYLOAD_BYTES {
            true => BlakeTwo256::hash(&payload).encode(),
            false => payload,
        };
        Ok(Draft { call, explicit, message })
    }

    /// The encoded transaction.
    pub fn sign(&self, runtime: &Metadata, key: &Key, call: &Call) -> Result<Vec<u8>, Error> {
        let draft = self.draft(runtime, call)?;
        let signature = key.sign_as_account(&draft.message)?;
        Ok(draft.signed(key.account(), signature))
    }

    /// The same for any key, even a wallet's.
    pub async fn have_signed(
        &self,
        runtime: &Metadata,
        key: &Key,
        call: &Call,
    ) -> Result<Vec<u8>, Error> {
        let Some(wallet) = key.wallet() else { return self.sign(runtime, key, call) };
        let (draft, account) = (self.draft(runtime, call)?, key.account());
        let number = |value: u32| to_hex(&value.to_be_bytes());
        let payload = json!({
            "address": account,
            "assetId": null,
            "blockHash": self.birth.hash,
            "blockNumber": number(self.birth.number),
            "era": to_hex(&self.era().encode()),
            "genesisHash": self.genesis,
            "metadataHash": null,
            "method": to_hex(&draft.call),
            "mode": 0,
            "nonce": number(self.nonce),
            "signedExtensions": self.extensions(runtime.spec_version).map(|it| it.0),
            "specVersion": number(runtime.spec_version),
            "tip": to_hex(&[0; 16]),
            "transactionVersion": number(TRANSACTION_VERSION),
            "version": BARE,
            // The wallet may change nothing.
            "withSignedTransaction": false,
        });
        let answer = wallet.sign(payload).await.map_err(Error::Withheld)?;
        let signature = verified(&answer, &draft.message, &account).ok_or_else(|| {
            Error::Withheld(format!("the wallet did not sign this transaction as {account}"))
        })?;
        Ok(draft.signed(account, signature))
    }
}

/// A transaction that lacks only its signature on `message`.
struct Draft {
    call: Vec<u8>,
    explicit: Vec<u8>,
    message: Vec<u8>,
}

impl Draft {
    fn signed(self, account: AccountId, signature: MultiSignature) -> Vec<u8> {
        let preamble = (SIGNED, MultiAddress::<AccountId, ()>::Id(account), signature);
        [preamble.encode(), self.explicit, self.call].concat().encode()
    }
}
