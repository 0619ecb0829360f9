//! The chain's own challenges, to claims that the consumer did not countersign.

use crate::{
    claims::Unpaid, Challenge, Config, Dispute, Disputes, Event, Pallet, Undrawn, AUDITOR,
};
use alloc::vec::Vec;
use sp_runtime::DispatchResult;
use tenure_lease::{Lease, LeaseId};
use tenure_support::{block_number, Clock, Leases};
use tenure_uptime::Tally;

impl<T: Config> Pallet<T> {
    pub(crate) fn announce_audit(lease: &Lease, id: LeaseId, index: u32) {
        let last = block_number::<T>().saturating_add(lease.rules.draw_blocks());
        Undrawn::<T>::insert(id, index, last);
        Self::attend_after(last, id, index);
    }

    /// Opens the audit's challenges, once block `last` is finished.
    pub(crate) fn draw_audit(
        Unpaid { lease, frame, record }: &Unpaid,
        last: u32,
    ) -> DispatchResult {
        let (id, index, now) = (frame.lease, frame.index, block_number::<T>());
        if now <= last {
            return Ok(());
        }
        let blocks =
            (0..lease.rules.draw_blocks()).map(|age| T::Clock::block(last.saturating_sub(age)));
        let outputs = Vec::from_iter(blocks.flatten().map(|block| block.vrf));
        let seed = tenure_hash::tagged("tenure/audit/1", (id, index, outputs));

        let mut dispute = Disputes::<T>::get(id, index).unwrap_or_default();
        let deadline = now.saturating_add(lease.rules.answer_blocks);
        for target in record.counts.audit(&seed) {
            let challenge = Challenge { challenger: AUDITOR, bond: 0, target, deadline };
            Self::add_challenge(frame, &mut dispute, challenge)?;
        }
        Disputes::<T>::insert(id, index, dispute);
        Undrawn::<T>::remove(id, index);
        Self::attend_after(deadline, id, index);
        Ok(())
    }

    /// Voids a claim whose audit was not answered in time. Other challenges stay open, or failing
    /// the audit would be a way to keep the stake.
    pub(crate) fn void_unanswered(claim: &mut Unpaid, dispute: &mut Dispute) {
        let first = dispute.challenges.iter().find(|open| open.is_audit());
        let lost = first.filter(|open| Self::is_overdue(claim, open));
        let Some(&Challenge { target, .. }) = lost else { return };
        dispute.challenges.retain(|open| !open.is_audit());
        claim.record.tally = Tally::default();
        T::Leases::note_void(&claim.frame.lease, &claim.lease);
        let (lease, index) = (claim.frame.lease, claim.frame.index);
        Self::deposit_event(Event::ChallengeLost { lease, index, target, challenger: AUDITOR });
        Self::attend_after(claim.record.closes_at.max(block_number::<T>()), lease, index);
    }
}
