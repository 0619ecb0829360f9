//! Judging reports of double blocks and double votes.

use crate::{AnswersFrom, Barred, Call, Config, Error, Members, Pallet, VoterSets};
use alloc::vec::Vec;
use frame_support::pallet_prelude::*;
use frame_system::{
    offchain::SubmitTransaction,
    pallet_prelude::{BlockNumberFor, HeaderFor},
};
use sp_consensus_grandpa::{check_equivocation_proof, EquivocationProof};
use tenure_clock::Equivocation;
use tenure_support::{genesis_hash, Bonds};

/// Reports are free, so their size is bounded. Real headers are a few hundred bytes.
const MAX_PROOF_BYTES: usize = 32 * 1024;
/// How many blocks a report may wait in the transaction pool.
const REPORT_LONGEVITY: TransactionLongevity = 64;

/// Two votes that one key signed in one round.
pub type DoubleVote<T> = EquivocationProof<<T as frame_system::Config>::Hash, BlockNumberFor<T>>;

impl<T: Config> Pallet<T> {
    /// The offender and the slot, if `proof` shows an offence that is still to be dealt with.
    pub(crate) fn double_block(
        proof: &Equivocation<HeaderFor<T>>,
    ) -> Result<(T::AccountId, u64), Error<T>> {
        ensure!(proof.encoded_size() <= MAX_PROOF_BYTES, Error::BadEquivocationProof);
        // The session's own list still knows a key that its owner has since replaced.
        let mut serving = T::Authors::get().into_iter().zip(pallet_session::Validators::<T>::get());
        let (_, who) =
            serving.find(|(key, _)| *key == proof.offender).ok_or(Error::NotValidator)?;
        let slot = proof.slot(genesis_hash::<T>()).ok_or(Error::BadEquivocationProof)?;
        // One that governance has removed goes on authoring until its session ends.
        let open = match Members::<T>::get().iter().find(|(member, _)| *member == who) {
            Some((_, since)) => *since < slot,
            None => !Barred::<T>::get().contains(&who),
        };
        ensure!(open, Error::StaleEquivocationProof);
        Ok((who, slot))
    }

    /// The offender, if `proof` shows an offence that is still to be dealt with.
    pub(crate) fn double_vote(proof: &DoubleVote<T>) -> Result<T::AccountId, Error<T>> {
        let set = VoterSets::<T>::get(proof.set_id()).ok_or(Error::StaleEquivocationProof)?;
        let who = set.owner(proof.offender()).ok_or(Error::NotValidator)?;
        ensure!(Self::answers_for(&who, proof.set_id()), Error::StaleEquivocationProof);
        ensure!(check_equivocation_proof(proof.clone()), Error::BadDoubleVote);
        Ok(who)
    }

    /// What the transaction pool is told about a report.
    pub(crate) fn admit(offender: Result<T::AccountId, Error<T>>) -> TransactionValidityWithRefund {
        let offender = offender.map_err(|error| match error {
            Error::BadEquivocationProof | Error::BadDoubleVote => InvalidTransaction::BadProof,
            _ => InvalidTransaction::Stale,
        })?;
        let valid = ValidTransaction::with_tag_prefix("AuthorEquivocation")
            .priority(TransactionPriority::MAX)
            .and_provides(offender)
            .longevity(REPORT_LONGEVITY);
        Ok((valid.into(), Weight::zero()))
    }

    /// Burns an offender's bond, removes it and bars it. Nothing that it did until `slot` can be
    /// reported again.
    pub(crate) fn punish(who: T::AccountId, slot: u64) -> DispatchResult {
        Self::close_votes(&who);
        T::Bonds::burn(&who)?;
        let mut members = Members::<T>::get();
        if let [(last, since)] = members.as_mut() {
            if *last == who {
                *since = slot.max(*since);
                Members::<T>::put(members);
                return Ok(());
            }
        }
        Barred::<T>::mutate(|barred| {
            if !barred.contains(&who) {
                barred.force_push(who.clone());
            }
        });
        match members.iter().any(|(member, _)| *member == who) {
            true => Self::dismiss(who),
            false => Ok(()),
        }
    }

    /// Lets no vote of `who` in this set or an earlier one be reported.
    pub(crate) fn close_votes(who: &T::AccountId) {
        AnswersFrom::<T>::insert(who, pallet_grandpa::CurrentSetId::<T>::get().saturating_add(1));
    }

    /// The places of the barred among this session's validators.
    pub fn barred_places() -> Vec<usize> {
        let barred = Barred::<T>::get();
        let serving = pallet_session::Validators::<T>::get().into_iter().enumerate();
        serving.filter(|(_, who)| barred.contains(who)).map(|(place, _)| place).collect()
    }

    /// Puts a report in the local transaction pool.
    pub fn submit_report(report: Call<T>) -> bool {
        let transaction = T::create_authorized_transaction(report.into());
        SubmitTransaction::<T, Call<T>>::submit_transaction(transaction).is_ok()
    }
}
