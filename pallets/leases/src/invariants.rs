//! What must hold between any two calls. It reads all of storage, so blocks never run it.

use crate::{
    ByConsumer, ByProvider, ClaimParts, Config, Descriptions, HoldReason, IndexedUpTo, Leases,
    Pallet, Providers, Standings,
};
use frame_support::{ensure, traits::fungible::Inspect};
use sp_runtime::{AccountId32, DispatchResult};
use tenure_lease::{Balance, Resources, Status};
use tenure_support::{checked, holds, Leases as _};

impl<T: Config> Pallet<T> {
    /// Checks that holds equal obligations, and that both supplies add up.
    pub fn do_try_state() -> DispatchResult {
        let leases = Leases::<T>::iter_values;
        let payments = leases().map(|lease| (lease.consumer, lease.ledger.held));
        holds::check::<T, T::Stable>(HoldReason::Payment.into(), payments)?;
        let stakes = leases().map(|lease| (lease.request.provider, lease.ledger.stake));
        holds::check::<T, T::Stable>(HoldReason::Stake.into(), stakes)?;
        let deposits = (leases().map(|lease| (lease.consumer, lease.deposit)))
            .chain(Providers::<T>::iter().map(|(provider, entry)| (provider, entry.deposit)))
            .chain(Descriptions::<T>::iter().map(|(provider, entry)| (provider, entry.deposit)));
        holds::check::<T, T::Native>(HoldReason::Deposit.into(), deposits)?;
        ensure!(Self::adds_up::<T::Native>(), "the XE in accounts is not its supply");
        ensure!(Self::adds_up::<T::Stable>(), "the XUSD in accounts is not its supply");

        for (id, lease) in Leases::<T>::iter() {
            ensure!(
                ByProvider::<T>::contains_key(&lease.request.provider, id),
                "a lease is not indexed"
            );
            ensure!(
                IndexedUpTo::<T>::get() < Some(id)
                    || ByConsumer::<T>::get(&lease.consumer, id) == Some(lease.created_at),
                "a lease is not under its consumer"
            );
            let owed = match lease.status {
                Status::Requested | Status::Active => {
                    checked(lease.cost_between(lease.claimed, lease.intervals))?
                }
                Status::Settled | Status::Closed => 0,
            };
            let held = lease.ledger.held;
            ensure!(
                held == owed || (held > owed && lease.unpaid_claims > 0),
                "a payment is not what is owed"
            );
            ensure!(
                lease.status != Status::Closed || lease.ledger.stake == 0,
                "a closed lease has a stake"
            );
            let is_open = matches!(lease.status, Status::Requested | Status::Active);
            ensure!(
                !(is_open && Self::is_strict(&lease)) || Standings::<T>::get(id).check_at.is_some(),
                "an open lease would never be looked at"
            );
            ensure!(
                ClaimParts::<T>::iter_key_prefix(id).count() <= lease.unpaid_claims as usize,
                "a paid claim has left its parts"
            );
        }
        ensure!(
            Standings::<T>::iter_keys().all(Leases::<T>::contains_key),
            "a standing has no lease"
        );
        ensure!(
            ByConsumer::<T>::iter_keys().all(|(_, id)| Leases::<T>::contains_key(id)),
            "a consumer's entry has no lease"
        );
        for (provider, entry) in Providers::<T>::iter() {
            let used = leases()
                .filter(|lease| {
                    lease.status == Status::Active && lease.request.provider == provider
                })
                .try_fold(Resources::default(), |sum, lease| {
                    sum.checked_add(lease.request.resources)
                });
            ensure!(used == Some(entry.used), "a provider's load is not that of its leases");
        }
        Ok(())
    }

    fn adds_up<Currency: Inspect<AccountId32, Balance = Balance>>() -> bool {
        let balances =
            frame_system::Account::<T>::iter_keys().map(|who| Currency::total_balance(&who));
        balances.fold(0, Balance::saturating_add) == Currency::total_issuance()
    }
}
