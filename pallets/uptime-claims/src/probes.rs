//! The sentinels' reports, and the verdicts that they make.

use crate::{
    claims::Unpaid, Config, Disputes, Error, Event, Pallet, Probes, Reporters, SentinelSet,
    Sentinels, Verdict,
};
use alloc::vec::Vec;
use frame_support::ensure;
use sp_runtime::{AccountId32, DispatchResult};
use tenure_lease::{earnings::Role, LeaseId, Status};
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

        let earlier = Self::reporters(&set, &id, epoch);
        let mut probes = Probes::<T>::take(id, epoch);
        probes.retain(|(reporter, _)| set.accounts.contains(reporter));
        ensure!(earlier & bit(&set, &sentinel) == 0, Error::<T>::AlreadyProbed);
        probes.try_push((sentinel.clone(), finding)).map_err(|_| Error::<T>::AlreadyProbed)?;
        let agreeing = probes.iter().filter(|(_, found)| *found == finding).count();
        Self::deposit_event(Event::Probed {
            lease: id,
            epoch,
            sentinel: sentinel.clone(),
            finding,
        });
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
        Ok(())
    }

    /// Gives each sentinel points for the epochs of a claim that it reported on, whatever it found.
    ///
    /// They go by the price, and only for what was claimed. That is burned or costs a forfeit, so a
    /// sentinel pays more for a lease of its own than reports on it bring in.
    pub(crate) fn credit_sentinels(Unpaid { frame, record, .. }: &Unpaid) -> DispatchResult {
        let Some(dispute) = Disputes::<T>::get(frame.lease, frame.index) else { return Ok(()) };
        let set = Sentinels::<T>::get();
        let mut points = Vec::from_iter(set.accounts.iter().map(|who| (who, 0u128)));
        for review in &dispute.reviews {
            let Some((_, span)) = frame.epoch(review.epoch) else { continue };
            let value = checked(record.value_of(span.len, frame.span))?;
            let reporters = Self::reporters(&set, &frame.lease, review.epoch);
            for (_, sum) in points.iter_mut().filter(|(who, _)| reporters & bit(&set, who) != 0) {
                *sum = sum.saturating_add(value);
            }
        }
        for (who, sum) in points {
            T::Earnings::note_work(Role::Sentinel, core::slice::from_ref(who), sum);
        }
        Ok(())
    }

    /// The bits of the sentinels that have reported on an epoch, before its verdict or after.
    fn reporters(set: &SentinelSet, id: &LeaseId, epoch: u32) -> u16 {
        let undecided = Probes::<T>::get(id, epoch).into_iter().map(|(who, _)| bit(set, &who));
        undecided.fold(Reporters::<T>::get(id, epoch), |all, one| all | one)
    }
}
