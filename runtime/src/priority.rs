//! The order in which authors take transactions. A provider's duties come before any tip, or
//! whoever filled blocks until a deadline could cost it a claim or its stake. So does a
//! consumer's answer to a notice.

use crate::*;
use codec::Encode;
use sp_runtime::{
    generic::Preamble,
    transaction_validity::{TransactionPriority, TransactionSource, TransactionValidity},
};

/// The least priority of a duty. Only reports of equivocation, which have no signer, are higher.
const DUTY: TransactionPriority = TransactionPriority::MAX / 2;

/// A name for each thing that `call` would do, if the chain is waiting for all of them from `who`.
fn duties(who: &AccountId, call: &RuntimeCall) -> Vec<Vec<u8>> {
    match call {
        RuntimeCall::UptimeClaims(call) => {
            UptimeClaims::duties(who, call).iter().map(Encode::encode).collect()
        }
        RuntimeCall::Leases(pallet_leases::Call::stay { lease }) => {
            Vec::from_iter(Leases::may_stay(who, lease).then(|| ("stay", lease).encode()))
        }
        RuntimeCall::Certificates(call) => {
            Vec::from_iter(Certificates::is_duty(who, call).then(|| ("surprise", who).encode()))
        }
        _ => Vec::new(),
    }
}

/// What the transaction pool is told.
pub fn validate(
    source: TransactionSource,
    transaction: UncheckedExtrinsic,
    block: sp_core::H256,
) -> TransactionValidity {
    let Preamble::Signed(signer, ..) = &transaction.preamble else {
        return Executive::validate_transaction(source, transaction, block);
    };
    let candidate = match (signer, &transaction.function) {
        (
            MultiAddress::Id(who),
            call @ (RuntimeCall::UptimeClaims(_)
            | RuntimeCall::Certificates(
                pallet_certificates::Call::report_surprise { .. }
                | pallet_certificates::Call::prove_surprise { .. },
            )
            | RuntimeCall::Leases(pallet_leases::Call::stay { .. })),
        ) => Some((who.clone(), call.clone())),
        _ => None,
    };
    let mut valid = Executive::validate_transaction(source, transaction, block)?;
    valid.priority = valid.priority.min(DUTY - 1);
    let duties = candidate.map(|(who, call)| duties(&who, &call)).unwrap_or_default();
    if !duties.is_empty() {
        valid.priority += DUTY;
    }
    for duty in duties {
        // The pool holds one transaction for each tag, so copies of a duty cannot fill blocks. One
        // that waits for an earlier nonce has another tag, so that a copy can take that nonce.
        valid.provides.push(("tenure/duty", duty, valid.requires.is_empty()).encode());
    }
    Ok(valid)
}
