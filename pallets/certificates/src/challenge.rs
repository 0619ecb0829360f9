//! The challenge to a certificate whose work the chain checks.

use crate::{Config, Deadlines, Error, Event, HoldReason, Pallet, Params, Pending, Unproven};
use alloc::vec::Vec;
use core::ops::RangeInclusive;
use frame_support::ensure;
use sp_runtime::{AccountId32, DispatchResult};
use tenure_hash::Hash;
use tenure_support::{block_number, holds, Clock};
use tenure_workload::{v4, v5, Certificate, SignedCertificate, Size, Version};

impl<T: Config> Pallet<T> {
    pub(crate) fn challenge(provider: AccountId32, signed: SignedCertificate, params: &Params) {
        let registered_at = block_number::<T>();
        let drawn_at = registered_at.saturating_add(params.challenge_blocks);
        let deadline = drawn_at.saturating_add(params.answer_blocks);
        let (hash, benchmark, deposit) =
            (signed.certificate.hash(), params.benchmark, params.deposit.into());
        let pending = Pending { signed, benchmark, registered_at, drawn_at, deadline, deposit };
        Unproven::<T>::insert(&provider, pending);
        Deadlines::<T>::add(deadline.saturating_add(1), &provider);
        let from = drawn_at.saturating_add(1);
        Self::deposit_event(Event::ChallengeIssued { provider, hash, from, until: deadline });
    }

    /// The challenge, once the blocks that it is drawn from are all made.
    pub fn drawn(pending: &Pending) -> Option<Hash> {
        let outputs = Self::outputs(pending.registered_at.saturating_add(1)..=pending.drawn_at)?;
        Some(v4::challenge(&pending.signed.certificate.hash(), &outputs))
    }

    /// The VRF outputs of `blocks`, once they are all made.
    pub(crate) fn outputs(blocks: RangeInclusive<u32>) -> Option<Vec<Hash>> {
        blocks.map(|number| T::Clock::block(number).map(|block| block.vrf)).collect()
    }

    pub(crate) fn do_prove(provider: AccountId32, proof: &v4::Proof) -> DispatchResult {
        Self::settle(provider, Version::V4, |Certificate { seed, work_proof, .. }, size, drawn| {
            v4::verify(seed, size, work_proof, drawn, proof).is_ok()
        })
    }

    pub(crate) fn do_prove_short(provider: AccountId32, proof: &v5::ShortProof) -> DispatchResult {
        Self::settle(provider, Version::V5, |Certificate { seed, work_proof, .. }, size, drawn| {
            v5::verify(seed, size, work_proof, drawn, proof).is_ok()
        })
    }

    /// Lets a certificate for `version` count, if the proof `holds` for it and its challenge.
    fn settle(
        provider: AccountId32,
        version: Version,
        holds: impl FnOnce(&Certificate, &Size, &Hash) -> bool,
    ) -> DispatchResult {
        let pending = Unproven::<T>::take(&provider)
            .filter(|pending| !T::Clock::has_passed(pending.window()))
            .ok_or(Error::<T>::NoChallenge)?;
        let challenge = Self::drawn(&pending).ok_or(Error::<T>::ChallengeNotReady)?;
        let certificate = &pending.signed.certificate;
        ensure!(certificate.workload_version == version as u32, Error::<T>::OtherWorkload);
        ensure!(holds(certificate, &pending.benchmark, &challenge), Error::<T>::BadProof);
        Self::enrol(&provider);
        Self::install(provider, pending.signed, pending.deposit)
    }

    pub(crate) fn expire(provider: &AccountId32) -> DispatchResult {
        let Some(pending) = Unproven::<T>::get(provider) else { return Ok(()) };
        let (window, deposit) = (pending.window(), pending.deposit);
        if T::Clock::has_passed(window) {
            Unproven::<T>::remove(provider);
            holds::burn::<T::Native>(&HoldReason::Deposit.into(), provider, deposit)?;
            Self::deposit_event(Event::ChallengeMissed { provider: provider.clone(), deposit });
        } else {
            Deadlines::<T>::add(T::Clock::last_block(window).saturating_add(1), provider);
        }
        Ok(())
    }
}
