//! Making a running lease longer, by a call or by a standing order.

use crate::{
    Config, Error, Event, Leases, Pallet, Parameters, Providers, RenewalLimits, Standings,
};
use frame_support::{ensure, hypothetically};
use sp_runtime::{AccountId32, DispatchError, DispatchResult};
use tenure_attestation::seconds;
use tenure_lease::{Balance, Lease, LeaseId, Prospect, Renewal, Standing, Status, Term};
use tenure_support::{checked, Clock, Leases as _};

impl<T: Config> Pallet<T> {
    /// What renewing a lease would cost.
    pub fn quote_renewal(id: &LeaseId, secs: u32) -> Result<Balance, DispatchError> {
        let lease = Leases::<T>::get(id).ok_or(Error::<T>::UnknownLease)?;
        Self::ensure_worth_renewing(&lease, secs)?;
        Ok(Self::renewal(id, &lease, secs)?.cost)
    }

    /// Whether a lease may yet go on. Nothing is changed.
    pub fn prospect(id: &LeaseId) -> Prospect {
        Prospect {
            reprieved: Leases::<T>::get(id).is_some_and(|lease| Self::is_reprieved(&lease)),
            order_due: hypothetically!(Self::do_renew_by_order(id)).is_ok(),
        }
    }

    /// An order catches up term by term, but a single renewal that is over at once is a mistake.
    fn ensure_worth_renewing(lease: &Lease, secs: u32) -> Result<(), Error<T>> {
        Self::ensure_renewable(lease)?;
        let end = lease.end().saturating_add(seconds(secs));
        ensure!(T::Clock::now() < end, Error::RenewalTooShort);
        Ok(())
    }

    fn renewal(id: &LeaseId, lease: &Lease, secs: u32) -> Result<Term, DispatchError> {
        Self::ensure_renewable(lease)?;
        // A consumer must not be able to tie down a provider that it has contested.
        ensure!(!Self::is_contested(id, lease), Error::<T>::AlreadyEnding);
        let (offer, certificate) = Self::seller(&lease.request.provider)?;
        Self::ensure_good_enough(&lease.request, &certificate)?;
        let (length, strict) = ((lease.rules.cadence, lease.intervals), Self::is_strict(lease));
        // A least speed is not asked again. The lease stays held to it, and a dip must not end it.
        let backed = Self::backed_score(&lease.request.provider, &certificate, strict);
        let score = Standings::<T>::get(id).speed.renewed_at(backed, certificate.iterations);
        let term = Self::term((&offer, score), lease.request.resources, length, secs, strict)?;
        let ahead = lease.end().saturating_add(seconds(secs)).saturating_sub(T::Clock::now());
        let limit = RenewalLimits::<T>::get(&lease.request.provider);
        ensure!(limit.is_none_or(|secs| ahead <= seconds(secs)), Error::<T>::RenewalTooFar);
        Ok(term)
    }

    fn extend(id: &LeaseId, lease: &mut Lease, secs: u32, max_cost: Balance) -> DispatchResult {
        let term = Self::renewal(id, lease, secs)?;
        ensure!(term.cost <= max_cost, Error::<T>::CostAboveCeiling);
        if Self::is_strict(lease) {
            let today = Parameters::<T>::get().economy.emission_rate;
            lease.emission_rate = checked(lease.rate_with(term.cost, today))?;
        }
        let before = lease.intervals;
        lease.add_term(term).ok_or(Error::<T>::TooManyRenewals)?;
        Self::note_gap(id, lease, before);
        Self::ensure_within_cap(checked(lease.cost_until(lease.intervals))?, lease.emission_rate)?;
        Self::hold_payment(lease, term.cost)?;
        Self::restake(lease)?;
        let (intervals, cost) = (lease.intervals, term.cost);
        Self::deposit_event(Event::Renewed { lease: *id, intervals, cost });
        Ok(())
    }

    pub(crate) fn do_renew(
        who: AccountId32,
        id: LeaseId,
        secs: u32,
        max_cost: Balance,
    ) -> DispatchResult {
        Self::update(&id, |lease| {
            ensure!(who == lease.consumer, Error::<T>::NotConsumer);
            Self::ensure_worth_renewing(lease, secs)?;
            Self::extend(&id, lease, secs, max_cost)
        })
    }

    /// Carries out the consumer's order, if that is due and the lease has been attended.
    pub(crate) fn do_renew_by_order(id: &LeaseId) -> DispatchResult {
        let Standing { renewal: Some(order), unattended: false, .. } = Standings::<T>::get(id)
        else {
            return Err(Error::<T>::OrderNotDue.into());
        };
        Self::update(id, |lease| {
            let is_due = lease.end().saturating_sub(T::Clock::now()) <= order.lead(lease);
            ensure!(is_due, Error::<T>::OrderNotDue);
            let left = order.budget.saturating_sub(checked(lease.cost_until(lease.intervals))?);
            Self::extend(id, lease, order.duration_secs, order.max_cost.min(left))
        })
    }

    pub(crate) fn do_set_renewal(
        who: AccountId32,
        id: LeaseId,
        renewal: Option<Renewal>,
    ) -> DispatchResult {
        let lease = Leases::<T>::get(id).ok_or(Error::<T>::UnknownLease)?;
        ensure!(who == lease.consumer, Error::<T>::NotConsumer);
        if lease.status != Status::Requested {
            Self::ensure_renewable(&lease)?;
        }
        // The chain renews without a fee, so it does not do so every minute.
        let params = Parameters::<T>::get();
        let least = params.min_duration_secs.max(lease.rules.cadence.epoch_secs());
        let fits =
            |order: Renewal| (least..params.max_duration_secs).contains(&order.duration_secs);
        ensure!(renewal.is_none_or(fits), Error::<T>::BadRenewal);
        Standings::<T>::mutate(id, |standing| standing.renewal = renewal);
        Self::plan_check(&id, &lease);
        Self::deposit_event(Event::RenewalSet { lease: id, renewal });
        Ok(())
    }

    pub(crate) fn do_limit_renewals(provider: AccountId32, secs: Option<u32>) -> DispatchResult {
        ensure!(Providers::<T>::contains_key(&provider), Error::<T>::NoOffer);
        RenewalLimits::<T>::set(&provider, secs);
        Self::deposit_event(Event::Offered { provider });
        Ok(())
    }
}
