//! Providers' descriptions. Each has a deposit of its own, and can come and go before the offer does.

use crate::{Config, Descriptions, Error, Event, HoldReason, Pallet};
use codec::Encode;
use frame_support::ensure;
use sp_runtime::{AccountId32, DispatchResult};
use tenure_lease::{Described, Description};
use tenure_support::holds;

/// The map's prefix, the account's hash and the account.
const KEY_BYTES: usize = 80;

impl<T: Config> Pallet<T> {
    /// Whether a provider says that its workloads' processors are emulated.
    pub(crate) fn emulates(provider: &AccountId32) -> bool {
        Descriptions::<T>::get(provider).is_some_and(|entry| entry.description.emulated)
    }

    pub(crate) fn do_describe(
        provider: AccountId32,
        description: Option<Description>,
    ) -> DispatchResult {
        let before = Descriptions::<T>::take(&provider);
        ensure!(before.is_some() || description.is_some(), Error::<T>::NoDescription);
        if let Some(before) = before {
            holds::release::<T::Native>(&HoldReason::Deposit.into(), &provider, before.deposit)?;
        }
        if let Some(description) = description {
            description.check().map_err(|_| Error::<T>::BadDescription)?;
            let mut entry = Described { description, deposit: 0 };
            let bytes = entry.encoded_size().saturating_add(KEY_BYTES);
            entry.deposit = Self::hold_deposit(&provider, bytes)?;
            Descriptions::<T>::insert(&provider, entry);
        }
        // A new kind of event would stop watchers that were built before it.
        Self::deposit_event(Event::Offered { provider });
        Ok(())
    }
}
