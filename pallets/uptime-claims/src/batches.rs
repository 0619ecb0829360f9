//! What claims and answers weigh, alone or many in one call.

use crate::{Config, Error, Event, Pallet, WeightInfo};
use frame_support::{dispatch::Pays, ensure, weights::Weight};
use sp_runtime::{AccountId32, DispatchError};
use tenure_attestation::Attestation;
use tenure_lease::{batch::Answer, LeaseId};
use tenure_support::{attestation_count, Batch, Groups, Weighed};
use tenure_uptime::{Claim, Opening};

impl<T: Config> Pallet<T> {
    /// The weight of so many plain claims that are signed as this one is.
    fn plain_claims(claim: &Claim) -> fn(u32) -> Weight {
        match claim.countersignature {
            Some(_) => T::WeightInfo::claim_plain,
            None => T::WeightInfo::claim_audited,
        }
    }

    fn worst_answer(attestations: &[Attestation]) -> Weight {
        T::WeightInfo::answer(attestation_count(attestations))
    }

    fn skipped(place: u32, error: DispatchError) {
        Self::deposit_event(Event::Skipped { place, error })
    }

    pub(crate) fn claim_alone(who: &AccountId32, id: LeaseId, claim: Claim) -> Weighed {
        let plain = || Self::plain_claims(&claim)(1).min(T::WeightInfo::claim());
        Ok(Self::do_claim(who, id, claim)?.weight(plain))
    }

    pub(crate) fn claim_batch(who: &AccountId32, claims: &[(LeaseId, Claim)]) -> Weighed {
        ensure!(!claims.is_empty(), Error::<T>::EmptyBatch);
        let mut kinds = Groups::default();
        let serve = |&(id, claim): &(LeaseId, Claim)| {
            let plain = || kinds.add(claim.countersignature.is_some(), Self::plain_claims(&claim));
            Ok(Self::do_claim(who, id, claim)?.weight(plain))
        };
        Ok(Some(Batch::serve(claims, |_| T::WeightInfo::claim(), serve, Self::skipped).weight))
    }

    pub(crate) fn answer_alone(
        id: LeaseId,
        index: u32,
        opening: &Opening,
        attestations: &[Attestation],
    ) -> Weighed {
        let plain = || T::WeightInfo::answer_plain(1).min(Self::worst_answer(attestations));
        Ok(Self::do_answer(id, index, opening, attestations)?.weight(plain))
    }

    /// The most that a batch of answers can weigh.
    pub(crate) fn answers_weight(answers: &[Answer]) -> Weight {
        let each = answers.iter().map(|answer| Self::worst_answer(&answer.attestations));
        each.reduce(Weight::saturating_add).unwrap_or_else(|| Self::worst_answer(&[]))
    }

    /// One bad answer makes the whole call pay, or good ones would carry free spam.
    pub(crate) fn answer_batch(
        answers: &[Answer],
    ) -> Result<(Option<Weight>, Pays), DispatchError> {
        ensure!(!answers.is_empty(), Error::<T>::EmptyBatch);
        let mut claims = Groups::default();
        let serve = |Answer { lease, index, opening, attestations }: &Answer| {
            let plain = || claims.add((*lease, *index), T::WeightInfo::answer_plain);
            Ok(Self::do_answer(*lease, *index, opening, attestations)?.weight(plain))
        };
        let worst = |answer: &Answer| Self::worst_answer(&answer.attestations);
        let batch = Batch::serve(answers, worst, serve, Self::skipped);
        let pays = if batch.done as usize == answers.len() { Pays::No } else { Pays::Yes };
        Ok((Some(batch.weight), pays))
    }
}
