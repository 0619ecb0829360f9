//! The offchain worker: is a certificate due, attest, benchmark, attest, sign, submit.
//!
//! It keeps no state. Whatever a restart interrupts, the chain says what is left to do.

use crate::{Call, Config, Pallet, Parameters, Params, Pending, Places, SurpriseRules, Unproven};
use alloc::{boxed::Box, vec::Vec};
use codec::Encode;
use sp_runtime::AccountId32;
use tenure_attestation::{seconds, Attestation, Nanos, PublicKey, Quorum};
use tenure_hash::Hash;
use tenure_support::{block_number, Certificates, Clock, Timekeepers};
use tenure_workload::{
    end_identifier,
    host::{certifier, Job},
    Certificate, SignedCertificate, Version, KEY_TYPE,
};

const LOG: &str = "certificate";
/// Renewal begins with one part in this many of the validity left: a day, on a live chain.
const RENEWAL_ONE_IN: Nanos = 7;

impl<T: Config> Pallet<T> {
    pub(crate) fn certify() {
        let Some((key, preferred)) = certifier::begin(block_number::<T>()) else { return };
        let (provider, params) = (AccountId32::from(key), Parameters::<T>::get());
        let call = match Unproven::<T>::get(&provider) {
            Some(pending) => Self::answer(&pending),
            None => Self::due(&provider, preferred, &params)
                .and_then(|version| Self::benchmark(key, version, &params)),
        };
        if let Some(call) = call {
            certifier::submit(&T::RuntimeCall::from(call).encode());
        }
    }

    /// The workload to run, if the provider needs a new certificate.
    fn due(provider: &AccountId32, preferred: Version, params: &Params) -> Option<Version> {
        let version = params.choose(preferred)?;
        let soon = T::Clock::now().saturating_add(seconds(params.validity_secs) / RENEWAL_ONE_IN);
        let good = Self::valid_at(provider, soon).is_some_and(|current| {
            (current.workload_version, current.iterations)
                == (version as u32, params.benchmark.iterations)
        });
        // One that was proven before the chain had surprise runs has not put it on the roster.
        let is_left_out = version != Version::V3
            && SurpriseRules::<T>::get().enabled
            && !Places::<T>::contains_key(provider);
        (!good || is_left_out).then_some(version)
    }

    fn benchmark(key: PublicKey, version: Version, params: &Params) -> Option<Call<T>> {
        let (start, started) = Self::attest(key)?;
        let job = Job { version, seed: version.seed(&key, &started), size: params.benchmark };
        let work_proof = certifier::run(job)?;
        let (end, ended) = Self::attest(end_identifier(&key, &work_proof))?;

        let work = (version, job.size.iterations);
        let derived =
            Certificate::derive(key, work, work_proof, (&started, &ended), params.validity_secs);
        let Some(certificate) = derived.filter(|_| started.vouches_until(&ended)) else {
            log::warn!(target: LOG, "The timekeepers' clocks differ too much to time the benchmark");
            return None;
        };
        let signature = sp_io::crypto::ed25519_sign(KEY_TYPE, &key.into(), &certificate.hash())?.0;
        Some(Call::register {
            signed: Box::new(SignedCertificate { certificate, signature }),
            start,
            end,
        })
    }

    fn attest(identifier: Hash) -> Option<(Vec<Attestation>, Quorum)> {
        let attestations = certifier::gather(identifier)?;
        let quorum =
            T::Timekeepers::quorum(&identifier, &attestations, attestations.first()?.timestamp);
        if quorum.is_err() {
            log::info!(target: LOG, "The timekeepers have changed: starting again");
        }
        Some((attestations, quorum.ok()?))
    }

    fn answer(pending: &Pending) -> Option<Call<T>> {
        let certificate = &pending.signed.certificate;
        let version = Version::from_number(certificate.workload_version)?;
        let job = Job { version, seed: certificate.seed, size: pending.benchmark };
        let answer = certifier::open(job, Self::drawn(pending)?)?;
        match version {
            Version::V3 => None,
            Version::V4 => Some(Call::prove { proof: answer.read()? }),
            Version::V5 => Some(Call::prove_short { proof: answer.read()? }),
        }
    }
}
