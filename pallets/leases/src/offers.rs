//! Offers, quotes and listings.

use crate::{
    ByProvider, Config, Error, Event, HoldReason, Leases, Pallet, Parameters, Providers,
    RenewalLimits, StrictFrom,
};
use alloc::vec::Vec;
use codec::MaxEncodedLen;
use frame_support::ensure;
use sp_runtime::{AccountId32, DispatchError, DispatchResult};
use tenure_lease::{
    speed::{Demand, SpeedTerms},
    Balance, Lease, LeaseId, Multiplier, Offer, OfferError, Provider, Record, Resources, Term,
    MAX_PAGE,
};
use tenure_support::{block_number, checked, holds, Certificates, Clock};
use tenure_uptime::Cadence;
use tenure_workload::Certificate;

impl<T: Config> Pallet<T> {
    pub(crate) fn do_offer(provider: AccountId32, offer: Offer) -> DispatchResult {
        offer.check().map_err(|error| match error {
            OfferError::Capacity(_) => Error::<T>::BadResources,
            OfferError::Multiplier => Error::<T>::BadMultiplier,
            OfferError::Duration => Error::<T>::BadDuration,
            OfferError::Endpoint => Error::<T>::BadEndpoint,
        })?;

        let entry = match Providers::<T>::get(&provider) {
            Some(entry) => Provider { offer, open: true, ..entry },
            None => {
                let deposit = Self::hold_deposit(&provider, Provider::max_encoded_len())?;
                Provider {
                    offer,
                    open: true,
                    used: Resources::default(),
                    record: Record::default(),
                    deposit,
                }
            }
        };
        Providers::<T>::insert(&provider, entry);
        Self::deposit_event(Event::Offered { provider });
        Ok(())
    }

    pub(crate) fn do_withdraw(provider: AccountId32) -> DispatchResult {
        let mut entry = Providers::<T>::take(&provider).ok_or(Error::<T>::NoOffer)?;
        entry.open = false;
        if entry.record == Record::default()
            && ByProvider::<T>::iter_key_prefix(&provider).next().is_none()
        {
            RenewalLimits::<T>::remove(&provider);
            holds::release::<T::Native>(&HoldReason::Deposit.into(), &provider, entry.deposit)?;
        } else {
            Providers::<T>::insert(&provider, entry);
        }
        Self::deposit_event(Event::OfferWithdrawn { provider });
        Ok(())
    }

    /// A provider's offer, and its certificate as of now.
    pub(crate) fn seller(provider: &AccountId32) -> Result<(Offer, Certificate), Error<T>> {
        let offer =
            Providers::<T>::get(provider).filter(|entry| entry.open).ok_or(Error::NoOffer)?.offer;
        let certificate =
            T::Certificates::valid_at(provider, T::Clock::now()).ok_or(Error::NotCertified)?;
        Ok((offer, certificate))
    }

    /// Today's price of `intervals`. Only a `strict` lease pays less for having no score.
    pub(crate) fn price(
        resources: Resources,
        (cadence, intervals): (Cadence, u32),
        multiplier: Multiplier,
        score: Option<u64>,
        strict: bool,
    ) -> Result<Balance, DispatchError> {
        let economy = Parameters::<T>::get().economy;
        let secs = checked(intervals.checked_mul(cadence.interval_secs))?;
        checked(economy.cost_under(strict, (resources, secs), multiplier, score))
    }

    /// A term of `secs` after `earlier` intervals, at today's price and within everyone's limits.
    pub(crate) fn term(
        (offer, score): (&Offer, Option<u64>),
        resources: Resources,
        (cadence, earlier): (Cadence, u32),
        secs: u32,
        strict: bool,
    ) -> Result<Term, DispatchError> {
        let params = Parameters::<T>::get();
        let whole = earlier.saturating_mul(cadence.interval_secs).saturating_add(secs);
        ensure!(
            secs >= params.min_duration_secs.max(offer.min_duration_secs),
            Error::<T>::BadDuration
        );
        ensure!(
            whole <= params.max_duration_secs.min(offer.max_duration_secs),
            Error::<T>::BadDuration
        );
        let intervals = cadence.intervals_in(secs);
        let cost = Self::price(resources, (cadence, intervals), offer.multiplier, score, strict)?;
        Ok(Term { intervals, cost })
    }

    /// What a new lease would cost.
    pub fn quote(
        provider: &AccountId32,
        resources: Resources,
        secs: u32,
    ) -> Result<Balance, DispatchError> {
        Self::first_term(provider, (resources, secs), &[]).map(|(term, ..)| term.cost)
    }

    /// The first term of a new lease, and what it was priced by.
    pub(crate) fn first_term(
        provider: &AccountId32,
        (resources, secs): (Resources, u32),
        demands: &[Demand],
    ) -> Result<(Term, (Offer, Certificate), SpeedTerms), DispatchError> {
        resources.check().map_err(|_| Error::<T>::BadResources)?;
        let params = Parameters::<T>::get();
        let seller = Self::seller(provider)?;
        let strict = block_number::<T>() >= StrictFrom::<T>::get();
        let mut speed = SpeedTerms::demanding(demands);
        if strict {
            speed = speed.requested(Self::certified(&seller.1), Self::emulates(provider));
        }
        let score = Self::demanded_score(provider, &seller.1, &speed, strict)?;
        let length = (params.rules.cadence, 0);
        let term = Self::term((&seller.0, score), resources, length, secs, strict)?;
        let room = Providers::<T>::get(provider).is_some_and(|entry| entry.has_room_for(resources));
        ensure!(room, Error::<T>::NoCapacity);
        Self::ensure_within_cap(term.cost, params.economy.emission_rate)?;
        Ok((term, seller, speed))
    }

    pub(crate) fn ensure_within_cap(cost: Balance, rate: u64) -> Result<(), Error<T>> {
        Parameters::<T>::get()
            .economy
            .within_cap(cost, rate)
            .then_some(())
            .ok_or(Error::EmissionAboveCap)
    }

    /// A page of providers.
    pub fn offers_page(after: Option<AccountId32>, limit: u32) -> Vec<(AccountId32, Provider)> {
        let entries = match after {
            Some(last) => Providers::<T>::iter_from(Providers::<T>::hashed_key_for(last)),
            None => Providers::<T>::iter(),
        };
        entries.take(limit.min(MAX_PAGE) as usize).collect()
    }

    /// A page of all leases, or of one provider's.
    pub fn leases_page(
        provider: Option<AccountId32>,
        after: Option<LeaseId>,
        limit: u32,
    ) -> Vec<(LeaseId, Lease)> {
        let limit = limit.min(MAX_PAGE) as usize;
        let ids: Vec<LeaseId> = match (provider, after) {
            (None, None) => Leases::<T>::iter_keys().take(limit).collect(),
            (None, Some(last)) => {
                Leases::<T>::iter_keys_from(Leases::<T>::hashed_key_for(last)).take(limit).collect()
            }
            (Some(provider), None) => {
                ByProvider::<T>::iter_key_prefix(provider).take(limit).collect()
            }
            (Some(provider), Some(last)) => {
                let from = ByProvider::<T>::hashed_key_for(&provider, last);
                ByProvider::<T>::iter_key_prefix_from(provider, from).take(limit).collect()
            }
        };
        ids.into_iter().filter_map(|id| Some((id, Leases::<T>::get(id)?))).collect()
    }
}
