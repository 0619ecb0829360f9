//! What the chain does for a lease by itself. Each open lease has at most one entry in the agenda.

use crate::{Checks, Config, Leases, Pallet, Standings, WeightInfo};
use frame_support::{storage::with_storage_layer, weights::Weight};
use tenure_lease::{Ending, Lease, LeaseId, Standing, Status};
use tenure_support::{block_number, Clock, Leases as _, Room, Weighed};

/// If blocks come late, a lease whose claim is due is looked at this often in a grace period.
const LOOKS_IN_GRACE: u32 = 16;

impl<T: Config> Pallet<T> {
    /// The most that one look at a lease can cost.
    pub fn check_weight() -> Weight {
        let renewal = T::WeightInfo::check_renewal().saturating_add(Self::reprieve_weight());
        T::WeightInfo::check_overdue().max(renewal)
    }

    /// Looks at the leases that are due.
    pub(crate) fn check_due(room: Room) -> Weight {
        let worst = Self::check_weight();
        Checks::<T>::serve::<T>(room, T::WeightInfo::look(), |_| worst, Self::check)
    }

    /// Cancels a stale request, winds up an overdue lease, or renews one by its consumer's order.
    fn check(id: &LeaseId) -> Weighed {
        let Some(lease) = Leases::<T>::get(id) else { return Ok(None) };
        let strict = Self::is_strict(&lease);
        match lease.status {
            Status::Requested if strict && lease.is_stale(block_number::<T>()) => {
                Self::update(id, |lease| Self::withdraw(id, lease, Ending::Stale))?;
                return Ok(None);
            }
            Status::Active if strict && Self::is_overdue(&lease) => {
                return Self::do_force_settle(*id).map(|()| None);
            }
            // With no order and no contest, the lease itself stays as it is.
            _ if !lease.provider_may_end && Standings::<T>::get(id).renewal.is_none() => {
                Self::plan_check(id, &lease);
                return Ok(Some(T::WeightInfo::check_plain()));
            }
            // A renewal that is refused is tried again at the next look.
            Status::Active => drop(with_storage_layer(|| Self::do_renew_by_order(id))),
            _ => {}
        }
        Self::update(id, |lease| {
            lease.provider_may_end = Self::is_contested(id, lease);
            Self::plan_check(id, lease);
            Ok(None)
        })
    }

    /// Moves the lease's entry to the next block at which something can be due.
    pub(crate) fn plan_check(id: &LeaseId, lease: &Lease) {
        Standings::<T>::mutate(id, |standing| {
            let wait = Self::blocks_to_wait(lease, standing);
            let next = wait.map(|wait| block_number::<T>().saturating_add(wait.max(1)));
            if let Some(planned) = core::mem::replace(&mut standing.check_at, next) {
                Checks::<T>::remove(planned, id);
            }
            if let Some(next) = next {
                Checks::<T>::add(next, id);
            }
        })
    }

    fn blocks_to_wait(lease: &Lease, standing: &Standing) -> Option<u32> {
        let (rules, now, strict) = (&lease.rules, T::Clock::now(), Self::is_strict(lease));
        match lease.status {
            Status::Requested => {
                let stale = lease.created_at.saturating_add(rules.accept_blocks).saturating_add(1);
                strict.then(|| stale.saturating_sub(block_number::<T>()))
            }
            Status::Active => {
                let used = T::Clock::blocks_in(now.saturating_sub(lease.next_due()));
                let (grace, step) = (rules.grace_blocks, rules.grace_blocks / LOOKS_IN_GRACE);
                // The grace has yet to begin, and a halt can make that one step late at most. So a
                // lease that lasts as long as its grace is settled before its first look.
                let ahead = T::Clock::blocks_in(lease.next_due().saturating_sub(now)).min(step);
                let overdue =
                    strict.then(|| grace.saturating_add(ahead).saturating_sub(used).max(step));
                let order = standing.renewal.filter(|_| Self::ensure_renewable(lease).is_ok());
                // Half of the way to the middle of its lead, so that blocks may come half as fast
                // as they are meant to. A renewal that is refused is tried ever more often.
                let renewal = order.map(|order| {
                    let left = lease.end().saturating_sub(now);
                    let early = left.saturating_sub(order.lead(lease) / 2);
                    T::Clock::blocks_in((early / 2).max(left / 4))
                });
                overdue.into_iter().chain(renewal).min()
            }
            Status::Settled | Status::Closed => None,
        }
    }
}
