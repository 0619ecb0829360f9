//! Who must be able to pay a fee, and where it goes.

use crate::*;
use frame_support::{
    dispatch::{DispatchInfo, PostDispatchInfo},
    traits::{fungible::Credit, Imbalance, OnUnbalanced},
};
use pallet_transaction_payment::{FungibleAdapter, OnChargeTransaction, TxCreditHold};
use sp_runtime::transaction_validity::TransactionValidityError;

/// Burns fees and tips, and has the validators owed half of them.
pub struct HalfToValidators;

impl OnUnbalanced<Credit<AccountId, Balances>> for HalfToValidators {
    fn on_nonzero_unbalanced(fee: Credit<AccountId, Balances>) {
        Earnings::note_fee(fee.peek());
    }
}

type Stock = FungibleAdapter<Balances, HalfToValidators>;

/// Takes every fee in advance, except from a provider that has a good answer and no XE. A good
/// answer's fee would be returned anyway.
pub struct Charge;

fn is_good_answer(who: &AccountId, call: &RuntimeCall) -> bool {
    use pallet_uptime_claims::Call::{answer, answer_many};
    match call {
        RuntimeCall::UptimeClaims(call @ (answer { .. } | answer_many { .. })) => {
            !UptimeClaims::duties(who, call).is_empty()
        }
        _ => false,
    }
}

fn can_pay(
    who: &AccountId,
    call: &RuntimeCall,
    info: &DispatchInfo,
    fee: Balance,
    tip: Balance,
) -> Result<(), TransactionValidityError> {
    <Stock as OnChargeTransaction<Runtime>>::can_withdraw_fee(who, call, info, fee, tip)
}

impl TxCreditHold<Runtime> for Charge {
    type Credit = <Stock as TxCreditHold<Runtime>>::Credit;
}

impl OnChargeTransaction<Runtime> for Charge {
    type Balance = Balance;
    type LiquidityInfo = Option<Credit<AccountId, Balances>>;

    fn can_withdraw_fee(
        who: &AccountId,
        call: &RuntimeCall,
        info: &DispatchInfo,
        fee: Balance,
        tip: Balance,
    ) -> Result<(), TransactionValidityError> {
        match can_pay(who, call, info, fee, tip) {
            Err(_) if tip == 0 && is_good_answer(who, call) => Ok(()),
            other => other,
        }
    }

    fn withdraw_fee(
        who: &AccountId,
        call: &RuntimeCall,
        info: &DispatchInfo,
        fee: Balance,
        tip: Balance,
    ) -> Result<Self::LiquidityInfo, TransactionValidityError> {
        // `can_withdraw_fee` has just passed, so it tried the answer, and the block bears that too.
        if can_pay(who, call, info, fee, tip).is_err() {
            System::register_extra_weight_unchecked(info.call_weight, info.class);
            return Ok(None);
        }
        <Stock as OnChargeTransaction<Runtime>>::withdraw_fee(who, call, info, fee, tip)
    }

    fn correct_and_deposit_fee(
        who: &AccountId,
        info: &DispatchInfo,
        post_info: &PostDispatchInfo,
        fee: Balance,
        tip: Balance,
        taken: Self::LiquidityInfo,
    ) -> Result<(), TransactionValidityError> {
        <Stock as OnChargeTransaction<Runtime>>::correct_and_deposit_fee(
            who, info, post_info, fee, tip, taken,
        )
    }
}
