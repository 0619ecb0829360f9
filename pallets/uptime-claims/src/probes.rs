//! The sentinels' reports, and the verdicts that they make.

use crate::{Config, Error, Event, Pallet, Probes, Reporters, SentinelSet, Sentinels, Verdict};
use frame_support::ensure;
use sp_runtime::{AccountId32, DispatchResult};
use tenure_lease::{earnings::Role, Lease, LeaseId, Status};
use tenure_support::{checked, Clock, Earnings};

/// A sentinel's bit in [`Reporters`], or none for anyone else.
fn bit(set: &SentinelSet, who: &AccountId32) -> u16 {
    let place = set.accounts.iter().position(|one| one == who);
    place.and_then(|place| 1u16.checked_shl(place as u32)).unwrap_or(0)
}

impl<T: Config> Pallet<T> {
    pub(crate) fn do_report_probe(
        sentinel: AccountId32,
        id: LeaseId,
        epoch: u32,
        finding: Verdict,
    ) -> DispatchResult {
        let set = Sentinels::<T>::get();
        ensure!(set.accounts.contains(&sentinel), Error::<T>::NotSentinel);
        let lease = Self::lease(&id)?;
        ensure!(lease.status == Status::Active, Error::<T>::NotActive);
        let span = Self::begun_epoch(&lease, epoch)?;
        // All evidence about an epoch is therefore in before its claim is.
        let until = lease.probe_by(span);
        ensure!(span.first >= lease.claimed && T::Clock::now() <= until, Error::<T>::ProbeTooLate);

        let mut probes = Probes::<T>::take(id, epoch);
        probes.retain(|(reporter, _)| set.accounts.contains(reporter));
        let earlier = probes.iter().map(|(reporter, _)| bit(&set, reporter));
        let earlier = earlier.fold(Reporters::<T>::get(id, epoch), |all, one| all | one);
        ensure!(earlier & bit(&set, &sentinel) == 0, Error::<T>::AlreadyProbed);
        probes.try_push((sentinel.clone(), finding)).map_err(|_| Error::<T>::AlreadyProbed)?;
        let agreeing = probes.iter().filter(|(_, found)| *found == finding).count();
        Self::deposit_event(Event::Probed { lease: id, epoch, sentinel: sentinel.clone(), finding });
        let has_verdict = Self::update_review(id, &lease, epoch, |review| {
            if review.verdict.is_none() && agreeing >= set.quorum as usize {
                review.verdict = Some(finding);
                Self::deposit_event(Event::VerdictReached { lease: id, epoch, verdict: finding });
            }
            Ok(review.verdict.is_some())
        })?;
        match has_verdict {
            true => Reporters::<T>::insert(id, epoch, earlier | bit(&set, &sentinel)),
            false => Probes::<T>::insert(id, epoch, probes),
        }
        T::Earnings::note_work(Role::Sentinel, &[sentinel], checked(Self::points(&lease))?);
        Ok(())
    }

    /// What a report earns: the price of the last epoch's worth of intervals. Those can no longer be
    /// taken back, so a sentinel pays more for a lease of its own than reports on it bring in.
    fn points(lease: &Lease) -> Option<u128> {
        let begun = lease.timeline().begun_by(T::Clock::now()).min(lease.intervals);
        lease.cost_between(begun.saturating_sub(lease.rules.cadence.epoch_intervals.into()), begun)
    }
}
