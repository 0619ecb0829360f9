//! Taking samples in, and letting them age out.

use crate::{Config, Error, Pallet, Rounds, SampleList, Samples, SweptUpTo, Timings, SWEPT};
use alloc::vec::Vec;
use frame_support::{
    ensure,
    traits::{Contains, Get},
};
use sp_runtime::{AccountId32, DispatchResult};
use tenure_lease::disputes::SentinelSet;
use tenure_uptime::timing::{self, Sample, Timing, KEPT};

impl<T: Config> Pallet<T> {
    pub(crate) fn do_report(who: AccountId32, index: u32, timings: &[Timing]) -> DispatchResult {
        let (rounds, set) = (Rounds::<T>::get(), T::Sentinels::get());
        let round = rounds.iter().find(|it| it.index == index).ok_or(Error::<T>::NoSuchRound)?;
        ensure!(round.leader == who && set.accounts.contains(&who), Error::<T>::NotLeader);
        ensure!(!timings.is_empty(), Error::<T>::NothingTimed);
        let newest = rounds.last().map_or(index, |it| it.index);
        for timing in timings {
            // Nothing else is asked of it now, or it could shed a slow probe by changing its offer.
            ensure!(T::Providers::contains(&timing.provider), Error::<T>::NotProvider);
            let mut samples = Samples::<T>::get(&timing.provider);
            samples.retain(|sample| sample.counts(newest, &set.accounts));
            let own = samples.iter().filter(|sample| sample.sentinel == who);
            let own = Vec::from_iter(own.map(|sample| sample.round));
            ensure!(own.iter().all(|earlier| *earlier < index), Error::<T>::AlreadyTimed);
            if own.len() >= KEPT as usize {
                samples.retain(|sample| own.first() != Some(&sample.round));
            }
            samples.try_push(Sample::new(round, timing)).map_err(|_| Error::<T>::AlreadyTimed)?;
            Self::store(&timing.provider, samples, &set);
        }
        Ok(())
    }

    fn store(provider: &AccountId32, samples: SampleList, set: &SentinelSet) {
        Timings::<T>::set(provider, timing::Timings::judge(&samples, &set.accounts, set.quorum));
        match samples.is_empty() {
            true => Samples::<T>::remove(provider),
            false => Samples::<T>::insert(provider, samples),
        }
    }

    /// Drops what no longer counts from the next few providers' samples. Returns how many it read.
    pub(crate) fn sweep() -> u32 {
        let entries = match SweptUpTo::<T>::take() {
            Some(last) => Samples::<T>::iter_from(Samples::<T>::hashed_key_for(last)),
            None => Samples::<T>::iter(),
        };
        let entries = Vec::from_iter(entries.take(SWEPT as usize));
        if let Some((last, _)) = entries.get(SWEPT.saturating_sub(1) as usize) {
            SweptUpTo::<T>::put(last);
        }
        let (count, set) = (entries.len() as u32, T::Sentinels::get());
        let newest = Rounds::<T>::get().last().map_or(0, |round| round.index);
        for (provider, mut samples) in entries {
            let before = samples.len();
            samples.retain(|sample| sample.counts(newest, &set.accounts));
            if samples.len() < before {
                Self::store(&provider, samples, &set);
            }
        }
        count
    }

    /// What must hold after every block.
    #[cfg(any(feature = "std", feature = "try-runtime"))]
    pub fn do_try_state() -> DispatchResult {
        ensure!(crate::Parameters::<T>::get().is_valid(), "the parameters of rounds are invalid");
        let newest = Rounds::<T>::get().last().map(|round| round.index);
        for samples in Samples::<T>::iter_values() {
            ensure!(!samples.is_empty(), "an empty list of samples is stored");
            for sample in &samples {
                let own = samples.iter().filter(|other| other.sentinel == sample.sentinel);
                ensure!(own.count() <= KEPT as usize, "a sentinel has too many samples");
                ensure!(Some(sample.round) <= newest, "a sample is of a round to come");
            }
        }
        let is_backed = |provider: AccountId32| Samples::<T>::contains_key(provider);
        ensure!(Timings::<T>::iter_keys().all(is_backed), "timings have outlived their samples");
        Ok(())
    }
}
