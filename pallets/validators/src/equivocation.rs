//! Judging a report of an author who sealed two blocks for one slot.

use crate::{Call, Config, Error, Members, Pallet};
use alloc::boxed::Box;
use codec::Encode;
use frame_support::{ensure, traits::Get};
use frame_system::{offchain::SubmitTransaction, pallet_prelude::HeaderFor};
use tenure_clock::Equivocation;
use tenure_support::genesis_hash;

/// Reports are free, so their size is bounded. Real headers are a few hundred bytes.
const MAX_PROOF_BYTES: usize = 32 * 1024;

impl<T: Config> Pallet<T> {
    /// The offender and the slot, if `proof` shows an offence that is still to be dealt with.
    pub(crate) fn offence(
        proof: &Equivocation<HeaderFor<T>>,
    ) -> Result<(T::AccountId, u64), Error<T>> {
        ensure!(proof.encoded_size() <= MAX_PROOF_BYTES, Error::BadEquivocationProof);
        // The session's own list still knows a key that its owner has since replaced.
        let mut serving = T::Authors::get().into_iter().zip(pallet_session::Validators::<T>::get());
        let (_, who) =
            serving.find(|(key, _)| *key == proof.offender).ok_or(Error::NotValidator)?;
        let slot = proof.slot(genesis_hash::<T>()).ok_or(Error::BadEquivocationProof)?;
        let open =
            Members::<T>::get().iter().any(|(member, since)| *member == who && *since < slot);
        ensure!(open, Error::StaleEquivocationProof);
        Ok((who, slot))
    }

    /// Puts a report in the local transaction pool.
    pub fn submit_report(proof: Equivocation<HeaderFor<T>>) -> bool {
        let call = Call::<T>::report_equivocation { proof: Box::new(proof) };
        SubmitTransaction::<T, Call<T>>::submit_transaction(T::create_bare(call.into())).is_ok()
    }
}
