//! A lease before it runs: create, cancel, decline and accept.

use crate::{
    batches::Attested, ByProvider, Config, Created, Error, Event, Leases, Pallet, Parameters,
    Providers, Standings,
};
use alloc::{vec, vec::Vec};
use frame_support::{ensure, BoundedVec};
use sp_runtime::{AccountId32, DispatchError, DispatchResult};
use tenure_attestation::{is_valid_key, seconds};
use tenure_lease::{
    speed::Demand, Ending, Lease, LeaseId, Ledger, Paid, Request, Rules, Standing, Status, Term,
};
use tenure_support::{block_number, checked, genesis_hash, Certificates, Clock, Leases as _, Path};
use tenure_workload::Certificate;

const MAX_REASON_BYTES: usize = 256;

impl<T: Config> Pallet<T> {
    /// Reads a lease, changes it and writes it back.
    pub(crate) fn update<R>(
        id: &LeaseId,
        change: impl FnOnce(&mut Lease) -> Result<R, DispatchError>,
    ) -> Result<R, DispatchError> {
        Leases::<T>::try_mutate(id, |lease| change(lease.as_mut().ok_or(Error::<T>::UnknownLease)?))
    }

    pub(crate) fn do_create(
        consumer: AccountId32,
        request: Request,
        demands: &[Demand],
    ) -> DispatchResult {
        ensure!(is_valid_key(&request.heartbeat_key), Error::<T>::BadHeartbeatKey);
        let size = (request.resources, request.duration_secs);
        let (term, (offer, certificate), speed) =
            Self::first_term(&request.provider, size, demands)?;
        ensure!(term.cost <= request.max_cost, Error::<T>::CostAboveCeiling);
        Self::ensure_good_enough(&request, &certificate)?;

        let serial = Created::<T>::get();
        Created::<T>::put(checked(serial.checked_add(1))?);
        let id = request.lease_id(genesis_hash::<T>(), serial, &consumer);

        let deposit = Self::hold_deposit(&consumer, request.deposit_bytes())?;
        let rules = Parameters::<T>::get().rules;
        let provider = request.provider.clone();
        let mut lease = Lease {
            consumer: consumer.clone(),
            rules: Rules { hardened: rules.hardened || request.hardened, ..rules },
            request,
            status: Status::Requested,
            ending: None,
            created_at: block_number::<T>(),
            deposit,
            multiplier: offer.multiplier,
            terms: BoundedVec::truncate_from(vec![term]),
            intervals: term.intervals,
            certificate: None,
            attested_start: 0,
            start: 0,
            emission_rate: 0,
            claims: 0,
            claimed: 0,
            last_claim: [0; 32],
            unpaid_claims: 0,
            paid: Paid::default(),
            missed: 0,
            provider_may_end: false,
            accuser: None,
            accused_at: 0,
            ledger: Ledger::default(),
        };
        Self::hold_payment(&mut lease, term.cost)?;
        Standings::<T>::insert(id, Standing { speed, ..Standing::default() });
        Self::plan_check(&id, &lease);
        Self::add_to_index(&id, &lease);
        Leases::<T>::insert(id, lease);
        ByProvider::<T>::insert(&provider, id, ());
        Self::deposit_event(Event::Created { lease: id, consumer, provider, cost: term.cost });
        Ok(())
    }

    pub(crate) fn do_cancel(who: AccountId32, id: LeaseId) -> DispatchResult {
        Self::update(&id, |lease| {
            let by_consumer = who == lease.consumer;
            ensure!(by_consumer || lease.is_stale(block_number::<T>()), Error::<T>::NotConsumer);
            Self::withdraw(&id, lease, if by_consumer { Ending::Cancelled } else { Ending::Stale })
        })
    }

    pub(crate) fn do_decline(who: AccountId32, id: LeaseId, reason: Vec<u8>) -> DispatchResult {
        ensure!(reason.len() <= MAX_REASON_BYTES, Error::<T>::ReasonTooLong);
        Self::update(&id, |lease| {
            ensure!(who == lease.request.provider, Error::<T>::NotProvider);
            Self::deposit_event(Event::Declined { lease: id, reason });
            Self::withdraw(&id, lease, Ending::Declined)
        })
    }

    /// The path is plain unless the price has fallen.
    pub(crate) fn do_accept(
        who: &AccountId32,
        &id: &LeaseId,
        attested: Attested,
    ) -> Result<Path, DispatchError> {
        Self::update(&id, |lease| {
            ensure!(*who == lease.request.provider, Error::<T>::NotProvider);
            ensure!(lease.status == Status::Requested, Error::<T>::NotRequested);
            ensure!(!lease.is_stale(block_number::<T>()), Error::<T>::RequestStale);

            // A provider can sit on attestations, and one liar can lower their time, so neither
            // may start the meter before this block.
            let now = T::Clock::now();
            lease.attested_start = attested()?.not_before;
            let accepted = lease.attested_start.max(now);
            lease.start = checked(accepted.checked_add(seconds(lease.rules.lead_in_secs)))?;

            let certificate =
                T::Certificates::valid_at(who, accepted).ok_or(Error::<T>::NotCertified)?;
            Self::ensure_good_enough(&lease.request, &certificate)?;
            T::Certificates::retain(lease.certificate.insert(certificate.hash()))?;

            let mut entry = Providers::<T>::get(who).ok_or(Error::<T>::NoOffer)?;
            ensure!(entry.has_room_for(lease.request.resources), Error::<T>::NoCapacity);
            entry.used = checked(entry.used.checked_add(lease.request.resources))?;
            Providers::<T>::insert(who, entry);

            // The certificate may be slower than the one quoted; the consumer then pays less.
            let length = (lease.rules.cadence, lease.intervals);
            let (size, strict) = (lease.request.resources, Self::is_strict(lease));
            let score = Self::accept_speed(&id, lease, &certificate)?;
            let today = Self::price(size, length, lease.multiplier, score, strict)?;
            let cost = today.min(lease.ledger.held);
            Self::refund(lease, lease.ledger.held.saturating_sub(cost))?;
            lease.terms =
                BoundedVec::truncate_from(vec![Term { intervals: lease.intervals, cost }]);

            lease.emission_rate = Parameters::<T>::get().economy.emission_rate;
            Self::ensure_within_cap(cost, lease.emission_rate)?;
            Self::restake(lease)?;
            lease.status = Status::Active;
            Self::note_agreed(&id, lease);
            Self::plan_check(&id, lease);
            let (start, stake) = (lease.start, lease.ledger.stake);
            Self::deposit_event(Event::Accepted { lease: id, start, cost, stake });
            Ok(Path::plain_if(lease.ledger.refunded == 0))
        })
    }

    pub(crate) fn ensure_good_enough(
        request: &Request,
        certificate: &Certificate,
    ) -> Result<(), Error<T>> {
        let good = !request.proven_certificate || certificate.proven_score().is_some();
        good.then_some(()).ok_or(Error::CertificateNotProven)
    }

    pub(crate) fn withdraw(id: &LeaseId, lease: &mut Lease, reason: Ending) -> DispatchResult {
        ensure!(lease.status == Status::Requested, Error::<T>::NotRequested);
        Self::refund(lease, lease.ledger.held)?;
        lease.ending = Some(reason);
        Self::close(id, lease);
        Self::plan_check(id, lease);
        Ok(())
    }
}
