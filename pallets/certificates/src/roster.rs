//! The providers that can be drawn for a surprise run. Their places have no gaps, so a draw reads
//! one entry however many there are.

use crate::{Config, Enrolled, Pallet, Places, Roster};
use frame_support::ensure;
use sp_runtime::{AccountId32, DispatchResult};

impl<T: Config> Pallet<T> {
    pub(crate) fn enrol(provider: &AccountId32) {
        if !Places::<T>::contains_key(provider) {
            let place = Enrolled::<T>::get();
            Self::seat(provider, place);
            Enrolled::<T>::put(place.saturating_add(1));
        }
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
        let entries = [Roster::<T>::iter_keys().count(), Places::<T>::iter_keys().count()];
        ensure!(entries == [count as usize; 2], "the roster has a stray entry");
        Ok(())
    }
}
