//! How a running lease ends: by notice, by settlement, or because its provider is gone.

use crate::{
    batches::Attested, Config, Error, Event, Leases, Pallet, Parameters, Providers, Standings,
};
use frame_support::ensure;
use sp_runtime::{AccountId32, DispatchError, DispatchResult};
use tenure_attestation::seconds;
use tenure_lease::{Balance, Ending, Lease, LeaseId, Standing, Status};
use tenure_support::{block_number, checked, Clock, Leases as _, Path};

impl<T: Config> Pallet<T> {
    pub(crate) fn do_end_early(who: AccountId32, id: LeaseId) -> DispatchResult {
        Self::update(&id, |lease| {
            let mut standing = Standings::<T>::get(id);
            let mandated = standing.mandate.is_some() && lease.is_consumer_side(&who);
            ensure!(who == lease.consumer || mandated, Error::<T>::NotConsumer);
            // With notice even after a failure, so that what has been served since can be claimed.
            Self::shorten(&id, lease, Ending::EndedEarly)?;
            if block_number::<T>() <= standing.failed_until {
                standing.depart(lease.intervals, false);
                Standings::<T>::insert(id, standing);
            }
            Ok(())
        })
    }

    pub(crate) fn do_delegate(
        who: AccountId32,
        id: LeaseId,
        allowance: Option<Balance>,
    ) -> DispatchResult {
        let lease = Leases::<T>::get(id).ok_or(Error::<T>::UnknownLease)?;
        ensure!(who == lease.consumer, Error::<T>::NotConsumer);
        Standings::<T>::mutate(id, |standing| standing.mandate = allowance);
        Self::deposit_event(Event::Delegated { lease: id, allowance });
        Ok(())
    }

    /// Whether a contest still lets the provider leave.
    pub(crate) fn is_contested(id: &LeaseId, lease: &Lease) -> bool {
        Standings::<T>::get(id).is_contested(lease, Self::is_strict(lease), block_number::<T>())
    }

    pub(crate) fn do_leave(who: AccountId32, id: LeaseId) -> DispatchResult {
        Self::update(&id, |lease| {
            ensure!(who == lease.request.provider, Error::<T>::NotProvider);
            let (strict, now) = (Self::is_strict(lease), T::Clock::now());
            if Self::is_contested(&id, lease)
                || strict && lease.is_underpaid(&Parameters::<T>::get().economy)
            {
                return Self::shorten(&id, lease, Ending::Contested);
            }
            let standing = Standings::<T>::get(id);
            ensure!(standing.may_be_too_weak(lease, now), Error::<T>::MayNotLeave);
            Self::ensure_open_ended(lease)?;
            ensure!(!standing.is_under_notice(now), Error::<T>::NoticeRunning);
            Self::end_as_too_weak(&id, lease)
        })
    }

    /// A provider can call intervals weak that were signed, so the consumer first gets to deny it.
    pub(crate) fn end_as_too_weak(id: &LeaseId, lease: &mut Lease) -> DispatchResult {
        let (standing, now) = (Standings::<T>::get(id), T::Clock::now());
        if Self::is_strict(lease) && standing.notice_ends.is_none() {
            let ends = now.saturating_add(seconds(lease.rules.notice_secs));
            Standings::<T>::insert(id, Standing { notice_ends: Some(ends), ..standing });
            Self::deposit_event(Event::NoticeGiven { lease: *id, ends });
        } else if !standing.is_under_notice(now) {
            Self::shorten(id, lease, Ending::WeakLimit)?;
        }
        Ok(())
    }

    /// Whether `who` could cancel a notice now. Nothing is changed.
    pub fn may_stay(who: &AccountId32, id: &LeaseId) -> bool {
        frame_support::hypothetically!(Self::do_stay(who.clone(), *id)).is_ok()
    }

    pub(crate) fn do_stay(who: AccountId32, id: LeaseId) -> DispatchResult {
        let lease = Leases::<T>::get(id).ok_or(Error::<T>::UnknownLease)?;
        ensure!(lease.is_consumer_side(&who), Error::<T>::NotConsumer);
        Self::ensure_open_ended(&lease)?;
        let mut standing = Standings::<T>::get(id);
        standing.stay(&lease, T::Clock::now()).ok_or(Error::<T>::NoNotice)?;
        Standings::<T>::insert(id, standing);
        Self::deposit_event(Event::Stayed { lease: id });
        Ok(())
    }

    /// The path is plain if no money moves yet.
    pub(crate) fn do_settle(
        who: &AccountId32,
        id: &LeaseId,
        attested: Attested,
    ) -> Result<Path, DispatchError> {
        Self::update(id, |lease| {
            ensure!(*who == lease.request.provider, Error::<T>::NotProvider);
            ensure!(lease.status == Status::Active, Error::<T>::NotActive);
            ensure!(attested()?.is_from(lease.end()), Error::<T>::NotOver);
            ensure!(lease.claimed == lease.intervals, Error::<T>::ClaimsOutstanding);
            let before = lease.ledger;
            Self::wind_up(id, lease, lease.ending.unwrap_or(Ending::Completed))?;
            Ok(Path::plain_if(lease.status == Status::Settled && lease.ledger == before))
        })
    }

    pub(crate) fn do_force_settle(id: LeaseId) -> DispatchResult {
        Self::update(&id, |lease| {
            ensure!(lease.status == Status::Active, Error::<T>::NotActive);
            ensure!(Self::is_overdue(lease), Error::<T>::GraceNotOver);
            if Self::is_strict(lease) && lease.claimed < lease.intervals {
                Standings::<T>::mutate(id, |standing| standing.depart(lease.claimed, true));
            }
            Self::wind_up(&id, lease, Ending::ForceSettled)
        })
    }

    pub(crate) fn ensure_open_ended(lease: &Lease) -> Result<(), Error<T>> {
        ensure!(lease.status == Status::Active, Error::NotActive);
        ensure!(lease.ending.is_none() && T::Clock::now() < lease.end(), Error::AlreadyEnding);
        Ok(())
    }

    pub(crate) fn shorten(id: &LeaseId, lease: &mut Lease, reason: Ending) -> DispatchResult {
        Self::ensure_renewable(lease)?;
        // A consumer that set a limit on weak intervals asked not to pay for a notice.
        let notice = if reason == Ending::WeakLimit { 0 } else { lease.rules.notice_secs };
        let begun = lease.timeline().begun_by(T::Clock::now().saturating_add(seconds(notice)));
        let intervals = begun.max(1).min(lease.intervals);
        let refunded = checked(lease.cost_between(intervals, lease.intervals))?;
        (lease.intervals, lease.ending) = (intervals, Some(reason));
        // The whole stake stays until the settlement, or leaving would be a way to dodge a slash.
        Self::refund(lease, refunded)?;
        Self::deposit_event(Event::Shortened { lease: *id, intervals, reason, refunded });
        Ok(())
    }

    /// Ends an active lease. Whatever is unclaimed is missed.
    pub(crate) fn wind_up(id: &LeaseId, lease: &mut Lease, reason: Ending) -> DispatchResult {
        Self::refund(lease, checked(lease.cost_between(lease.claimed, lease.intervals))?)?;
        let unclaimed = checked(lease.intervals.checked_sub(lease.claimed))?;
        lease.missed = checked(lease.missed.checked_add(unclaimed))?;
        Providers::<T>::mutate_extant(&lease.request.provider, |entry| {
            entry.used = entry.used.checked_sub(lease.request.resources).unwrap_or_default();
        });
        (lease.status, lease.ending) = (Status::Settled, Some(reason));
        Self::deposit_event(Event::Settled { lease: *id, reason });
        Self::plan_check(id, lease);
        Self::free_stake(id, lease)?;
        Self::close_if_paid(id, lease)
    }
}
