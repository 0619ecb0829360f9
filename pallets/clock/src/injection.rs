//! Feeding the blocks' entropy back into the clock, so that nobody can run far ahead of it.

use crate::{Config, Entropy, Event, NextIterations, Pallet, SlotSchedule};
use tenure_clock::{Claim, ClockConfig};
use tenure_pot::Injection;
use tenure_support::block_number;

impl<T: Config> Pallet<T> {
    pub(crate) fn update_schedule(config: &ClockConfig, claim: &Claim) {
        let mut schedule = SlotSchedule::<T>::get();
        let proven = config.proven_until(claim.slot);
        if let Some(done) = schedule.injection.take_if(|injection| injection.slot <= proven) {
            schedule.iterations = done.iterations;
        }

        let number = block_number::<T>();
        if number.is_multiple_of(config.injection_interval) {
            Entropy::<T>::insert(number, tenure_pot::hash(&[&claim.vrf_output(), &claim.output.0]));
            let depth = config.injection_interval.saturating_mul(config.injection_lookback);
            if let Some(entropy) = number.checked_sub(depth).and_then(Entropy::<T>::take) {
                // `ClockConfig::check` makes sure that the injection before this one is done.
                let slot = claim.slot.saturating_add(config.injection_delay.into());
                let iterations = NextIterations::<T>::take().unwrap_or(schedule.iterations);
                schedule.injection = Some(Injection { slot, entropy, iterations });
                Self::deposit_event(Event::InjectionScheduled {
                    slot,
                    iterations: iterations.get(),
                });
            }
        }
        SlotSchedule::<T>::put(schedule);
    }
}
