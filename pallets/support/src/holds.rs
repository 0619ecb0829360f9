//! Exact operations on holds.

use alloc::collections::BTreeMap;
use frame_support::traits::{
    fungible::{InspectHold, MutateHold},
    tokens::{Fortitude, Precision, Provenance, Restriction},
};
use sp_runtime::{AccountId32, DispatchError, DispatchResult};
use tenure_lease::Balance;

/// Checks that every account's hold for `reason` is the sum of its `obligations`.
pub fn check<T, Currency>(
    reason: Currency::Reason,
    obligations: impl IntoIterator<Item = (AccountId32, Balance)>,
) -> DispatchResult
where
    T: frame_system::Config<AccountId = AccountId32>,
    Currency: InspectHold<AccountId32, Balance = Balance>,
{
    let mut owed: BTreeMap<_, Balance> =
        frame_system::Account::<T>::iter_keys().map(|who| (who, 0)).collect();
    for (who, amount) in obligations {
        let sum = owed.entry(who).or_default();
        *sum = sum.saturating_add(amount);
    }
    let equal = owed.iter().all(|(who, sum)| Currency::balance_on_hold(&reason, who) == *sum);
    equal.then_some(()).ok_or("a hold differs from the obligations behind it".into())
}

/// Pays held money to `to`, or burns it if it is too little to open that account.
///
/// Returns how much was paid.
pub fn pay<Currency: MutateHold<AccountId32, Balance = Balance>>(
    reason: &Currency::Reason,
    from: &AccountId32,
    to: &AccountId32,
    amount: Balance,
) -> Result<Balance, DispatchError> {
    if amount == 0 || Currency::can_deposit(to, amount, Provenance::Extant).into_result().is_err() {
        return burn::<Currency>(reason, from, amount).map(|()| 0);
    }
    Currency::transfer_on_hold(
        reason,
        from,
        to,
        amount,
        Precision::Exact,
        Restriction::Free,
        Fortitude::Force,
    )
}

/// Destroys exactly `amount` of a hold.
pub fn burn<Currency: MutateHold<AccountId32, Balance = Balance>>(
    reason: &Currency::Reason,
    who: &AccountId32,
    amount: Balance,
) -> DispatchResult {
    if amount > 0 {
        Currency::burn_held(reason, who, amount, Precision::Exact, Fortitude::Force)?;
    }
    Ok(())
}

/// Frees exactly `amount` of a hold.
pub fn release<Currency: MutateHold<AccountId32, Balance = Balance>>(
    reason: &Currency::Reason,
    who: &AccountId32,
    amount: Balance,
) -> DispatchResult {
    if amount > 0 {
        Currency::release(reason, who, amount, Precision::Exact)?;
    }
    Ok(())
}
