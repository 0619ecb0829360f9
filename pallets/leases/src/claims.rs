//! What claims and disputes do to a lease.

use crate::{ClaimParts, Config, Error, Leases, Pallet, Standings, StrictFrom};
use alloc::vec;
use frame_support::{ensure, BoundedVec};
use sp_runtime::{AccountId32, DispatchError, DispatchResult};
use tenure_lease::{Balance, Ending, Lease, LeaseId, Status, Term};
use tenure_support::{block_number, checked, Clock, Path};
use tenure_uptime::{ClaimStatement, Span, Tally, WeakFate};

/// The last block of a grace period that begins now.
fn after_grace<T: Config>(lease: &Lease) -> u32 {
    block_number::<T>().saturating_add(lease.rules.grace_blocks)
}

impl<T: Config> Pallet<T> {
    pub(crate) fn note_agreed(id: &LeaseId, lease: &Lease) {
        Standings::<T>::mutate(id, |standing| standing.agreed = lease.intervals);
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
        // A consumer that has kept the provider from leaving must pay for what it got. What it signed
        // needed no excuse, so false notices build up none.
        let excused = Standings::<T>::mutate(id, |standing| core::mem::take(&mut standing.excused));
        let excused = excused.saturating_sub(tally.counts.endorsed());
        let excess = weak.saturating_sub(excused).saturating_sub(limit.saturating_mul(runs));
        if excess > 0 && Self::ensure_open_ended(lease).is_ok() {
            Self::end_as_too_weak(id, lease)?;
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

    fn is_overdue(lease: &Lease) -> bool {
        let due = if Self::is_strict(lease) { lease.next_due() } else { lease.end() };
        let grace = lease.rules.grace_blocks;
        let then = block_number::<T>().checked_sub(grace).and_then(T::Clock::block);
        then.is_some_and(|block| block.time >= due)
            && T::Clock::now() >= due.saturating_add(T::Clock::least_time(grace))
    }

    fn book_claim(statement: &ClaimStatement) -> Result<(Balance, Tally), DispatchError> {
        let (id, span) = (&statement.frame.lease, statement.frame.span);
        Self::update(id, |lease| {
            lease.claims = checked(lease.claims.checked_add(1))?;
            lease.unpaid_claims = checked(lease.unpaid_claims.checked_add(1))?;
            (lease.claimed, lease.last_claim) = (span.end(), statement.hash());
            let mut tally = Tally { counts: statement.counts, unrewarded: 0 };
            Self::limit_weak(id, lease, span, &mut tally)?;
            if Self::is_strict(lease) {
                match statement.counts.served() {
                    0 if !Self::is_in_gap(id, lease) => Self::note_void(id, lease),
                    1.. if lease.ending.is_none() => Self::note_agreed(id, lease),
                    _ => {}
                }
                // A renewal may merge these terms before the claim is paid.
                let parts = BoundedVec::truncate_from(checked(lease.parts_of(span))?);
                if parts.len() > 1 {
                    ClaimParts::<T>::insert(id, statement.frame.index, parts);
                }
            }
            Ok((checked(lease.cost_between(span.first, span.end()))?, tally))
        })
    }

    fn pay_claim(
        id: &LeaseId,
        index: u32,
        span: Span,
        value: Balance,
        tally: Tally,
    ) -> Result<Path, DispatchError> {
        Self::update(id, |lease| {
            let whole = || vec![Term { intervals: span.len.into(), cost: value }];
            let parts = ClaimParts::<T>::take(id, index).map_or_else(whole, Into::into);
            Self::pay(id, lease, index, (&parts, span.len), tally)?;
            lease.unpaid_claims = checked(lease.unpaid_claims.checked_sub(1))?;
            Self::close_if_paid(id, lease)?;
            let lost = lease.ledger.forfeited > 0 || lease.ledger.bounty > 0;
            Ok(Path::plain_if(parts.len() == 1 && !lost))
        })
    }

    fn slash(id: &LeaseId, (accuser, at): (&AccountId32, u32), reason: Ending) -> DispatchResult {
        Self::update(id, |lease| {
            ensure!(
                matches!(lease.status, Status::Active | Status::Settled),
                Error::<T>::NotActive
            );
            Self::free_unagreed_stake(id, lease)?;
            // A provider that sees a challenge coming can report itself in the same block.
            let rank = |at: u32, reason| (at, reason != Some(Ending::ChallengeLost));
            if lease.accuser.is_none()
                || rank(at, Some(reason)) < rank(lease.accused_at, lease.ending)
            {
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
            Standings::<T>::mutate(id, |standing| standing.exit_until = after_grace::<T>(lease));
            Ok(())
        })
    }

    fn note_attendance(id: &LeaseId, attended: bool) {
        if attended || !Leases::<T>::get(id).is_some_and(|lease| Self::is_in_gap(id, &lease)) {
            Standings::<T>::mutate(id, |standing| standing.unattended = !attended);
        }
    }

    fn note_void(id: &LeaseId, lease: &Lease) {
        Standings::<T>::mutate(id, |standing| {
            (standing.failed_until, standing.unattended) = (after_grace::<T>(lease), true);
        });
    }

    fn accusations(id: &LeaseId) -> u32 {
        Standings::<T>::get(id).accusations
    }

    fn count_accusations(id: &LeaseId, change: i32) -> DispatchResult {
        if change == 0 {
            return Ok(());
        }
        Self::update(id, |lease| {
            if Self::is_strict(lease) {
                let count = checked(Self::accusations(id).checked_add_signed(change))?;
                Standings::<T>::mutate(id, |standing| standing.accusations = count);
            }
            Self::free_stake(id, lease)
        })
    }

    fn challenger_for(id: &LeaseId, lease: &Lease, who: AccountId32) -> AccountId32 {
        if who == lease.consumer || !lease.is_consumer_side(&who) {
            return who;
        }
        let allowance = Standings::<T>::get(id).mandate;
        let left = allowance.and_then(|allowance| allowance.checked_sub(lease.rules.bond.into()));
        if left.is_none() {
            return who;
        }
        Standings::<T>::mutate(id, |standing| standing.mandate = left);
        lease.consumer.clone()
    }
}
