//! Checking and keeping certificates.

use crate::{
    Certificates, Config, Current, Error, Event, HoldReason, Pallet, Parameters, Stored,
    SurpriseRules, Surprises, Unproven,
};
use frame_support::{ensure, traits::fungible::MutateHold};
use sp_runtime::{AccountId32, ArithmeticError, DispatchResult};
use tenure_attestation::{Attestation, Nanos};
use tenure_hash::Hash;
use tenure_support::{holds, Clock, Timekeepers};
use tenure_workload::{end_identifier, Certificate, SignedCertificate, Version};

impl<T: Config> Pallet<T> {
    /// A provider's newest certificate, expired or not.
    pub fn newest(provider: &AccountId32) -> Option<SignedCertificate> {
        Certificates::<T>::get(Current::<T>::get(provider)?).map(|stored| stored.signed)
    }

    pub(crate) fn do_register(
        provider: AccountId32,
        signed: SignedCertificate,
        start: &[Attestation],
        end: &[Attestation],
    ) -> DispatchResult {
        let (params, now, claimed) = (Parameters::<T>::get(), T::Clock::now(), &signed.certificate);
        ensure!(provider == claimed.provider.into(), Error::<T>::WrongProvider);
        ensure!(signed.verify(), Error::<T>::BadSignature);
        let version =
            params.accepted(claimed.workload_version).ok_or(Error::<T>::WorkloadNotAccepted)?;
        ensure!(claimed.iterations == params.benchmark.iterations, Error::<T>::WrongIterations);

        let start = T::Timekeepers::quorum(&claimed.provider, start, now)?;
        let finished = end_identifier(&claimed.provider, &claimed.work_proof);
        let end = T::Timekeepers::quorum(&finished, end, now)?;
        let derived = Certificate::derive(
            claimed.provider,
            (version, claimed.iterations),
            claimed.work_proof,
            (&start, &end),
            params.validity_secs,
        );
        let derived = derived.ok_or(Error::<T>::EndNotAfterStart)?;
        ensure!(start.vouches_until(&end), Error::<T>::TimekeepersDisagree);
        ensure!(claimed.seed == derived.seed, Error::<T>::WrongSeed);
        ensure!(claimed.score == derived.score, Error::<T>::WrongScore);
        ensure!(*claimed == derived, Error::<T>::WrongTimes);
        ensure!(now <= claimed.expires_at, Error::<T>::Expired);

        ensure!(!Unproven::<T>::contains_key(&provider), Error::<T>::ChallengeOpen);
        let newer =
            Self::newest(&provider).is_none_or(|old| old.certificate.issued_at < claimed.issued_at);
        ensure!(newer && !Certificates::<T>::contains_key(claimed.hash()), Error::<T>::NotNewer);

        let deposit = params.deposit.into();
        T::Native::hold(&HoldReason::Deposit.into(), &provider, deposit)
            .map_err(|_| Error::<T>::CannotPayDeposit)?;
        match version {
            Version::V3 => return Self::install(provider, signed, deposit),
            Version::V4 | Version::V5 => Self::challenge(provider, signed, &params),
        }
        Ok(())
    }

    /// Checks that the deposits held are those of the certificates in storage, and the roster.
    pub fn do_try_state() -> DispatchResult {
        let stored = Certificates::<T>::iter_values()
            .map(|s| (s.signed.certificate.provider.into(), s.deposit));
        let pending = Unproven::<T>::iter().map(|(provider, pending)| (provider, pending.deposit));
        let all_kept = Current::<T>::iter_values().all(Certificates::<T>::contains_key);
        ensure!(all_kept, "a provider's newest certificate is gone");
        Self::check_roster()?;
        holds::check::<T, T::Native>(HoldReason::Deposit.into(), stored.chain(pending))
    }

    /// Makes a certificate its provider's newest.
    pub(crate) fn install(
        provider: AccountId32,
        signed: SignedCertificate,
        deposit: u128,
    ) -> DispatchResult {
        let hash = signed.certificate.hash();
        let Certificate { workload_version, score, .. } = signed.certificate;
        Certificates::<T>::insert(hash, Stored { signed, references: 1, deposit });
        if let Some(old) = Current::<T>::mutate(&provider, |current| current.replace(hash)) {
            <Self as tenure_support::Certificates>::release(&old)?;
        }
        Self::deposit_event(Event::Certified { provider, hash, workload_version, score });
        Ok(())
    }
}

impl<T: Config> tenure_support::Certificates for Pallet<T> {
    fn valid_at(provider: &AccountId32, time: Nanos) -> Option<Certificate> {
        let certificate = Self::newest(provider)?.certificate;
        Parameters::<T>::get().honours(&certificate, time).then_some(certificate)
    }

    fn priced_score(
        provider: &AccountId32,
        certificate: &Certificate,
        reference_score: u64,
    ) -> Option<u64> {
        let rules = SurpriseRules::<T>::get();
        let runs =
            rules.enabled.then(|| Surprises::<T>::get(provider)).flatten().unwrap_or_default();
        rules.priced_score(&runs, certificate, reference_score)
    }

    fn retain(hash: &Hash) -> DispatchResult {
        let mut stored = Certificates::<T>::get(hash).ok_or(Error::<T>::NoCertificate)?;
        stored.references = stored.references.checked_add(1).ok_or(ArithmeticError::Overflow)?;
        Certificates::<T>::insert(hash, stored);
        Ok(())
    }

    fn release(hash: &Hash) -> DispatchResult {
        let mut stored = Certificates::<T>::take(hash).ok_or(Error::<T>::NoCertificate)?;
        stored.references = stored.references.saturating_sub(1);
        if stored.references > 0 {
            Certificates::<T>::insert(hash, stored);
            return Ok(());
        }
        let provider = stored.signed.certificate.provider.into();
        holds::release::<T::Native>(&HoldReason::Deposit.into(), &provider, stored.deposit)
    }
}
