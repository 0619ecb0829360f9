//! Signed transactions, which pay real fees.

use crate::market::*;
use codec::Encode;
use frame_support::storage::{with_transaction_unchecked, TransactionOutcome};
use sp_runtime::{generic, ApplyExtrinsicResult, MultiSignature};

pub fn with_nonce(
    key: Ed,
    call: impl Into<RuntimeCall>,
    nonce: Nonce,
    tip: Balance,
) -> UncheckedExtrinsic {
    let mut extension = extensions(generic::Era::Immortal, nonce);
    extension.8 = pallet_transaction_payment::ChargeTransactionPayment::from(tip);
    let payload = generic::SignedPayload::new(call.into(), extension).unwrap();
    let signature = payload.using_encoded(|message| sign(key, message));
    let (call, extension, _) = payload.deconstruct();
    let signature = MultiSignature::Ed25519(signature.into());
    UncheckedExtrinsic::new_signed(call, key.to_account_id().into(), signature, extension)
}

pub fn tipped(key: Ed, call: impl Into<RuntimeCall>, tip: Balance) -> UncheckedExtrinsic {
    with_nonce(key, call, System::account_nonce(key.to_account_id()), tip)
}

pub fn transaction(key: Ed, call: impl Into<RuntimeCall>) -> UncheckedExtrinsic {
    tipped(key, call, 0)
}

/// As an author does it: a transaction that cannot be in this block leaves no trace.
pub fn apply(transaction: UncheckedExtrinsic) -> ApplyExtrinsicResult {
    with_transaction_unchecked(|| match Executive::apply_extrinsic(transaction) {
        Ok(outcome) => TransactionOutcome::Commit(Ok(outcome)),
        Err(invalid) => TransactionOutcome::Rollback(Err(invalid)),
    })
}

/// Makes a call that must succeed.
#[track_caller]
pub fn transact(key: Ed, call: impl Into<RuntimeCall>) {
    assert_eq!(apply(transaction(key, call)), Ok(Ok(())));
    try_state();
}
