//! The calls that a provider must get into a block by a deadline.

use crate::{Call, Config, Disputes, Pallet};
use alloc::{vec, vec::Vec};
use codec::Encode;
use frame_support::hypothetically;
use sp_runtime::AccountId32;
use tenure_attestation::Attestation;
use tenure_lease::LeaseId;
use tenure_uptime::{Claim, Opening};

/// Something that the chain is waiting for. Each can be done once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode)]
pub enum Duty {
    /// Making the claim with this index.
    Claim(LeaseId, u32),
    /// Opening the interval with this sequence number.
    Answer(LeaseId, u32),
    /// Opening this epoch.
    Epoch(LeaseId, u32),
}

impl<T: Config> Pallet<T> {
    /// The duties that `call` would fulfil if `who` made it now. Nothing is changed.
    ///
    /// Only the provider has duties, or anyone who had seen its call could pose with a copy. A
    /// batch has none unless it holds nothing else, or junk could ride ahead with a duty.
    pub fn duties(who: &AccountId32, call: &Call<T>) -> Vec<Duty> {
        hypothetically!(Self::fulfil(who, call)).unwrap_or_default()
    }

    fn fulfil(who: &AccountId32, call: &Call<T>) -> Option<Vec<Duty>> {
        let lease_of = |id: &LeaseId| Self::lease(id).ok().filter(|it| it.request.provider == *who);
        let claim = |id: LeaseId, claim: Claim| {
            Self::do_claim(who, id, claim).ok().map(|_| Duty::Claim(id, claim.index))
        };
        let answer = |id: LeaseId, index: u32, opening: &Opening, attestations: &[Attestation]| {
            lease_of(&id)?;
            Self::do_answer(id, index, opening, attestations).ok()?;
            Some(Duty::Answer(id, opening.sequence))
        };
        match call {
            Call::claim { lease, claim: one } => Some(vec![claim(*lease, *one)?]),
            Call::claim_many { claims } => {
                claims.iter().map(|(id, one)| claim(*id, *one)).collect()
            }
            Call::answer { lease, index, opening, attestations } => {
                Some(vec![answer(*lease, *index, opening, attestations)?])
            }
            Call::answer_many { answers } => answers
                .iter()
                .map(|one| answer(one.lease, one.index, &one.opening, &one.attestations))
                .collect(),
            Call::open_epoch { lease: id, opening, confirmation } => {
                let index = lease_of(id)?.rules.cadence.claim_of(opening.epoch);
                Disputes::<T>::get(id, index)?.review(opening.epoch)?.deadline?;
                Self::do_open_epoch(who.clone(), *id, opening, *confirmation).ok()?;
                Some(vec![Duty::Epoch(*id, opening.epoch)])
            }
            _ => None,
        }
    }
}
