//! A running lease: renewing, ending, settling, and what claims and disputes do to it.

use crate::{money::checked, Config, Error, Event, Leases, Pallet, Providers, StrictFrom};
use frame_support::ensure;
use sp_runtime::{AccountId32, DispatchError, DispatchResult};
use tenure_attestation::{seconds, Attestation};
use tenure_lease::{Balance, Ending, Lease, LeaseId, Status, Term};
use tenure_support::{block_number, Clock, Timekeepers};
use tenure_uptime::{ClaimStatement, Span, Tally, WeakFate};

impl<T: Config> Pallet<T> {
    /// Reads a lease, changes it and writes it back.
    pub(crate) fn update<R>(
        id: &LeaseId,
        change: impl FnOnce(&mut Lease) -> Result<R, DispatchError>,
    ) -> Result<R, DispatchError> {
        Leases::<T>::try_mutate(id, |lease| change(lease.as_mut().ok_or(Error::<T>::UnknownLease)?))
    }

    /// What renewing a lease would cost.
    pub fn quote_renewal(id: &LeaseId, secs: u32) -> Result<Balance, DispatchError> {
        Ok(Self::renewal(&Leases::<T>::get(id).ok_or(Error::<T>::UnknownLease)?, secs)?.cost)
    }

    fn renewal(lease: &Lease, secs: u32) -> Result<Term, DispatchError> {
        Self::ensure_open_ended(lease)?;
        // A consumer must not be able to tie down a provider that it has contested.
        ensure!(!lease.provider_may_end, Error::<T>::AlreadyEnding);
        let seller = Self::seller(&lease.request.provider)?;
        Self::ensure_good_enough(&lease.request, &seller.1)?;
        Self::term(&seller, lease.request.resources, (lease.rules.cadence, lease.intervals), secs)
    }

    pub(crate) fn do_renew(
        who: AccountId32,
        id: LeaseId,
        secs: u32,
        max_cost: Balance,
    ) -> DispatchResult {
        Self::update(&id, |lease| {
            ensure!(who == lease.consumer, Error::<T>::NotConsumer);
            let term = Self::renewal(lease, secs)?;
            ensure!(term.cost <= max_cost, Error::<T>::CostAboveCeiling);
            lease.add_term(term).ok_or(Error::<T>::TooManyRenewals)?;
            Self::ensure_within_cap(
                checked(lease.cost_until(lease.intervals))?,
                lease.emission_rate,
            )?;
            Self::hold_payment(lease, term.cost)?;
            Self::restake(lease)?;
            Self::deposit_event(Event::Renewed {
                lease: id,
                intervals: lease.intervals,
                cost: term.cost,
            });
            Ok(())
        })
    }

    pub(crate) fn do_end_early(who: AccountId32, id: LeaseId) -> DispatchResult {
        Self::update(&id, |lease| {
            ensure!(who == lease.consumer, Error::<T>::NotConsumer);
            Self::shorten(&id, lease, Ending::EndedEarly)
        })
    }

    pub(crate) fn do_leave(who: AccountId32, id: LeaseId) -> DispatchResult {
        Self::update(&id, |lease| {
            ensure!(who == lease.request.provider, Error::<T>::NotProvider);
            let begun = lease.timeline().begun_by(T::Clock::now());
            let reason = match lease.request.weak_limit {
                _ if lease.provider_may_end => Ending::Contested,
                Some(limit) if begun > limit => Ending::WeakLimit,
                _ => return Err(Error::<T>::MayNotLeave.into()),
            };
            Self::shorten(&id, lease, reason)
        })
    }

    pub(crate) fn do_settle(
        who: AccountId32,
        id: LeaseId,
        attestations: &[Attestation],
    ) -> DispatchResult {
        Self::update(&id, |lease| {
            ensure!(who == lease.request.provider, Error::<T>::NotProvider);
            ensure!(lease.status == Status::Active, Error::<T>::NotActive);
            let attested = T::Timekeepers::quorum(&id, attestations, T::Clock::now())?;
            ensure!(attested.is_from(lease.end()), Error::<T>::NotOver);
            ensure!(lease.claimed == lease.intervals, Error::<T>::ClaimsOutstanding);
            Self::wind_up(&id, lease, lease.ending.unwrap_or(Ending::Completed))
        })
    }

    pub(crate) fn do_force_settle(id: LeaseId) -> DispatchResult {
        Self::update(&id, |lease| {
            ensure!(lease.status == Status::Active, Error::<T>::NotActive);
            let then =
                block_number::<T>().checked_sub(lease.rules.grace_blocks).and_then(T::Clock::block);
            ensure!(then.is_some_and(|block| block.time >= lease.end()), Error::<T>::GraceNotOver);
            let least = T::Clock::least_time(lease.rules.grace_blocks);
            ensure!(T::Clock::now() >= lease.end().saturating_add(least), Error::<T>::GraceNotOver);
            Self::wind_up(&id, lease, Ending::ForceSettled)
        })
    }

    fn ensure_open_ended(lease: &Lease) -> Result<(), Error<T>> {
        ensure!(lease.status == Status::Active, Error::NotActive);
        ensure!(lease.ending.is_none() && T::Clock::now() < lease.end(), Error::AlreadyEnding);
        Ok(())
    }

    fn shorten(id: &LeaseId, lease: &mut Lease, reason: Ending) -> DispatchResult {
        Self::ensure_open_ended(lease)?;
        // A consumer that set a limit on weak intervals asked not to pay for a notice.
        let notice = if reason == Ending::WeakLimit { 0 } else { lease.rules.notice_secs };
        let begun = lease.timeline().begun_by(T::Clock::now().saturating_add(seconds(notice)));
        let intervals = begun.max(1).min(lease.intervals);
        let refunded = checked(lease.cost_between(intervals, lease.intervals))?;
        (lease.intervals, lease.ending) = (intervals, Some(reason));
        // The whole stake stays until the close, or leaving would be a way to dodge a slash.
        Self::refund(lease, refunded)?;
        Self::deposit_event(Event::Shortened { lease: *id, intervals, reason, refunded });
        Ok(())
    }

    /// Ends an active lease. Whatever is unclaimed is missed.
    fn wind_up(id: &LeaseId, lease: &mut Lease, reason: Ending) -> DispatchResult {
        Self::refund(lease, checked(lease.cost_between(lease.claimed, lease.intervals))?)?;
        let unclaimed = checked(lease.intervals.checked_sub(lease.claimed))?;
        lease.missed = checked(lease.missed.checked_add(unclaimed))?;
        Providers::<T>::mutate_extant(&lease.request.provider, |entry| {
            entry.used = entry.used.checked_sub(lease.request.resources).unwrap_or_default();
        });
        (lease.status, lease.ending) = (Status::Settled, Some(reason));
        Self::deposit_event(Event::Settled { lease: *id, reason });
        Self::close_if_paid(id, lease)
    }

    /// Applies the consumer's limit on weak intervals in a row, as far as counts can show it.
    fn limit_weak(
        id: &LeaseId,
        lease: &mut Lease,
        span: Span,
        tally: &mut Tally,
    ) -> DispatchResult {
        let Some(limit) = lease.request.weak_limit else { return Ok(()) };
        let weak = u32::from(tally.counts.weak);
        // The other intervals can part the weak ones into at most this many runs.
        let runs = u32::from(span.len).saturating_sub(weak).saturating_add(1);
        let excess = weak.saturating_sub(limit.saturating_mul(runs));
        if excess > 0 && Self::ensure_open_ended(lease).is_ok() {
            Self::shorten(id, lease, Ending::WeakLimit)?;
        }
        // An honest provider needs some intervals to get its `leave` on chain.
        let unpaid = excess.saturating_sub(lease.rules.cadence.epoch_intervals.into());
        tally.decide(unpaid.try_into().unwrap_or(u16::MAX), WeakFate::Missed);
        Ok(())
    }
}

impl<T: Config> tenure_support::Leases for Pallet<T> {
    fn lease(id: &LeaseId) -> Option<Lease> {
        Leases::<T>::get(id)
    }

    fn is_strict(lease: &Lease) -> bool {
        lease.created_at >= StrictFrom::<T>::get()
    }

    fn book_claim(statement: &ClaimStatement) -> Result<(Balance, Tally), DispatchError> {
        let (id, span) = (&statement.frame.lease, statement.frame.span);
        Self::update(id, |lease| {
            lease.claims = checked(lease.claims.checked_add(1))?;
            lease.unpaid_claims = checked(lease.unpaid_claims.checked_add(1))?;
            (lease.claimed, lease.last_claim) = (span.end(), statement.hash());
            let mut tally = Tally { counts: statement.counts, unrewarded: 0 };
            Self::limit_weak(id, lease, span, &mut tally)?;
            Ok((checked(lease.cost_between(span.first, span.end()))?, tally))
        })
    }

    fn pay_claim(
        id: &LeaseId,
        index: u32,
        span: Span,
        value: Balance,
        tally: Tally,
    ) -> DispatchResult {
        Self::update(id, |lease| {
            Self::pay(id, lease, index, (value, span.len), tally)?;
            lease.unpaid_claims = checked(lease.unpaid_claims.checked_sub(1))?;
            Self::close_if_paid(id, lease)
        })
    }

    fn slash(id: &LeaseId, (accuser, at): (&AccountId32, u32), reason: Ending) -> DispatchResult {
        Self::update(id, |lease| {
            ensure!(
                matches!(lease.status, Status::Active | Status::Settled),
                Error::<T>::NotActive
            );
            if lease.accuser.is_none() || at < lease.accused_at {
                (lease.accuser, lease.accused_at, lease.ending) =
                    (Some(accuser.clone()), at, Some(reason));
            }
            match lease.status {
                Status::Active => Self::wind_up(id, lease, reason),
                _ => Ok(()),
            }
        })
    }

    fn allow_exit(id: &LeaseId) -> DispatchResult {
        Self::update(id, |lease| {
            lease.provider_may_end = true;
            Ok(())
        })
    }
}
