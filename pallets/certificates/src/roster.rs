//! The providers that can be drawn for a surprise run. Their places have no gaps, so a draw reads
//! one entry however many there are.

use crate::{
    Config, Current, Enrolled, Error, Event, Pallet, Places, Retiring, Roster, SurpriseRules,
};
use frame_support::ensure;
use sp_runtime::{AccountId32, DispatchResult};
use tenure_support::Certificates;

impl<T: Config> Pallet<T> {
    pub(crate) fn enrol(provider: &AccountId32) {
        if !Places::<T>::contains_key(provider) {
            let place = Enrolled::<T>::get();
            Self::seat(provider, place);
            Enrolled::<T>::put(place.saturating_add(1));
        }
    }

    /// A place always has a deposit behind it, or one deposit could crowd the roster with keys.
    pub(crate) fn do_retire(provider: AccountId32) -> DispatchResult {
        let (current, was_retiring) =
            (Current::<T>::take(&provider), Retiring::<T>::contains_key(&provider));
        let is_on = SurpriseRules::<T>::get().enabled;
        ensure!(current.is_some() || (was_retiring && !is_on), Error::<T>::NoCertificate);
        if !is_on {
            Self::strike_off(&provider);
            Self::release_retired(&provider)?;
        }
        let Some(hash) = current else { return Ok(()) };
        match Places::<T>::contains_key(&provider) && !was_retiring {
            true => Retiring::<T>::insert(&provider, hash),
            false => Self::release(&hash)?,
        }
        Self::deposit_event(Event::Retired { provider, hash });
        Ok(())
    }

    pub(crate) fn release_retired(provider: &AccountId32) -> DispatchResult {
        Retiring::<T>::take(provider).map_or(Ok(()), |hash| Self::release(&hash))
    }

    /// The last provider takes the place that becomes free.
    pub(crate) fn strike_off(provider: &AccountId32) {
        let Some(place) = Places::<T>::take(provider) else { return };
        let last = Enrolled::<T>::get().saturating_sub(1);
        Enrolled::<T>::put(last);
        if let Some(moved) = Roster::<T>::take(last).filter(|_| place != last) {
            Self::seat(&moved, place);
        }
    }

    fn seat(provider: &AccountId32, place: u32) {
        Roster::<T>::insert(place, provider);
        Places::<T>::insert(provider, place);
    }

    pub(crate) fn check_roster() -> DispatchResult {
        let count = Enrolled::<T>::get();
        let is_seated = |place| Roster::<T>::get(place).and_then(Places::<T>::get) == Some(place);
        ensure!((0..count).all(is_seated), "the roster has a gap");
        let has_deposit = |it| Current::<T>::contains_key(&it) || Retiring::<T>::contains_key(&it);
        ensure!(Places::<T>::iter_keys().all(has_deposit), "a place has no deposit behind it");
        let entries = [Roster::<T>::iter_keys().count(), Places::<T>::iter_keys().count()];
        ensure!(entries == [count as usize; 2], "the roster has a stray entry");
        Ok(())
    }
}
