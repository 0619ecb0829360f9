//! The score that a lease is priced for, and the one that it is held to.

use crate::{Config, Error, Pallet, Parameters, Standings};
use frame_support::ensure;
use sp_runtime::AccountId32;
use tenure_lease::{speed::SpeedTerms, Lease, LeaseId, Standing};
use tenure_support::{Certificates, Leases as _};
use tenure_workload::Certificate;

impl<T: Config> Pallet<T> {
    /// A score, with the size of its benchmark.
    pub(crate) fn certified(certificate: &Certificate) -> (u64, u64) {
        (certificate.score, certificate.iterations)
    }

    /// As much of a certificate's score as counts. Only a `strict` lease heeds the surprise runs.
    pub(crate) fn backed_score(
        provider: &AccountId32,
        certificate: &Certificate,
        strict: bool,
    ) -> Option<u64> {
        let reference = Parameters::<T>::get().economy.reference_score;
        match strict {
            true => T::Certificates::priced_score(provider, certificate, reference),
            false => certificate.proven_score(),
        }
    }

    /// The score that a first term is priced for, if that meets the request's demand.
    pub(crate) fn demanded_score(
        provider: &AccountId32,
        certificate: &Certificate,
        speed: &SpeedTerms,
        strict: bool,
    ) -> Result<Option<u64>, Error<T>> {
        let backed = Self::backed_score(provider, certificate, strict);
        ensure!(speed.are_met_by(backed), Error::TooSlow);
        Ok(speed.priced(backed))
    }

    /// Fixes what a lease is held to as it is accepted, and returns the score for its price.
    pub(crate) fn accept_speed(
        id: &LeaseId,
        lease: &Lease,
        certificate: &Certificate,
    ) -> Result<Option<u64>, Error<T>> {
        let (provider, strict) = (&lease.request.provider, Self::is_strict(lease));
        Standings::<T>::try_mutate(id, |Standing { speed, .. }| {
            if strict {
                let backed = Self::backed_score(provider, certificate, strict);
                let certified = Self::certified(certificate);
                *speed = speed.accepted(certified, backed, Self::emulates(provider));
            }
            Self::demanded_score(provider, certificate, speed, strict)
        })
    }
}
