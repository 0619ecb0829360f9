//! The calls that a provider must get into a block by a deadline.

use crate::{Call, Config, Disputes, Pallet};
use codec::Encode;
use frame_support::hypothetically;
use sp_runtime::AccountId32;
use tenure_lease::LeaseId;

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
    /// The duty that `call` would fulfil if `who` made it now. Nothing is changed.
    ///
    /// Only the provider has duties, or anyone who had seen its call could pose with a copy.
    pub fn duty(who: &AccountId32, call: &Call<T>) -> Option<Duty> {
        let lease_of = |id| Self::lease(id).ok().filter(|lease| lease.request.provider == *who);
        match call {
            Call::claim { lease: id, claim } => {
                hypothetically!(Self::do_claim(who.clone(), *id, *claim)).ok()?;
                Some(Duty::Claim(*id, claim.index))
            }
            Call::answer { lease: id, index, opening, attestations } => {
                lease_of(id)?;
                hypothetically!(Self::do_answer(*id, *index, opening, attestations)).ok()?;
                Some(Duty::Answer(*id, opening.sequence))
            }
            Call::open_epoch { lease: id, opening, confirmation } => {
                let index = lease_of(id)?.rules.cadence.claim_of(opening.epoch);
                Disputes::<T>::get(id, index)?.review(opening.epoch)?.deadline?;
                hypothetically!(Self::do_open_epoch(who.clone(), *id, opening, *confirmation))
                    .ok()?;
                Some(Duty::Epoch(*id, opening.epoch))
            }
            _ => None,
        }
    }
}
