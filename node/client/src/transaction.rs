//! Signing a transaction, and reading why one failed.

use crate::{Error, Head, Key};
use codec::Encode;
use scale_info::{TypeDef, TypeInfo};
use sp_core::H256;
use sp_runtime::{
    generic::{Era, SignedPayload},
    DispatchError,
};
use tenure_runtime::{extensions, RuntimeCall, RuntimeError, UncheckedExtrinsic, VERSION};

/// Blocks that a transaction is valid for.
pub(crate) const LIFETIME: u32 = 64;

/// What a transaction is bound to, beside its call.
pub struct Setting {
    pub nonce: u32,
    pub spec_version: u32,
    pub genesis: H256,
    /// The block that its lifetime counts from.
    pub birth: Head,
}

impl Setting {
    /// The encoded transaction.
    pub fn sign(&self, key: &Key, call: RuntimeCall) -> Result<Vec<u8>, Error> {
        let extension =
            extensions(Era::mortal(LIFETIME.into(), self.birth.number.into()), self.nonce);
        // The transaction version is this build's, so a chain whose calls have changed refuses it.
        let implicit = (
            (),
            (),
            self.spec_version,
            VERSION.transaction_version,
            self.genesis,
            self.birth.hash,
            (),
            (),
            (),
            None,
        );
        let payload = SignedPayload::from_raw(call, extension, implicit);
        let signature = payload.using_encoded(|bytes| key.sign_as_account(bytes))?;
        let (call, extension, _) = payload.deconstruct();
        Ok(UncheckedExtrinsic::new_signed(call, key.account().into(), signature, extension)
            .encode())
    }
}

/// A failed call's error, with the sentence that documents it.
pub fn explain(error: DispatchError) -> Error {
    let variant = |of: scale_info::Type, index: u8| match of.type_def {
        TypeDef::Variant(all) => all.variants.into_iter().find(|variant| variant.index == index),
        _ => None,
    };
    let documented = || {
        let DispatchError::Module(module) = error else { return None };
        let pallet = variant(RuntimeError::type_info(), module.index)?;
        let known = variant(pallet.fields.first()?.ty.type_info(), module.error[0])?;
        Some(Error::Failed { name: known.name.into(), sentence: known.docs.join(" "), error })
    };
    documented().unwrap_or(Error::Failed {
        name: format!("{error:?}"),
        sentence: <&str>::from(error).into(),
        error,
    })
}
