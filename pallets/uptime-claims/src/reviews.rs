//! What happens to an epoch's weak intervals: confirmations, contests and sentinels' verdicts.

use crate::{
    claims::{to_answer, Unpaid},
    Claims, Config, Dispute, Disputes, Error, Event, HoldReason, Pallet, Review, Verdict,
};
use frame_support::ensure;
use sp_runtime::{AccountId32, DispatchError, DispatchResult};
use tenure_attestation::{signed_by, Signature};
use tenure_lease::{Lease, LeaseId, Status};
use tenure_support::{block_number, checked, holds, Clock, Leases};
use tenure_uptime::{epoch_confirmation, Counts, EpochOpening, Frame, Span, WeakFate};

/// A contest that nothing decides costs one part in this many of what it denies.
const UNDECIDED_ONE_IN: u128 = 10;

impl<T: Config> Pallet<T> {
    pub(crate) fn do_contest(who: AccountId32, id: LeaseId, epoch: u32) -> DispatchResult {
        let lease = Self::lease(&id)?;
        ensure!(lease.is_consumer_side(&who), Error::<T>::NotConsumer);
        Self::begun_epoch(&lease, epoch)?;
        let index = lease.rules.cadence.claim_of(epoch);
        let claim = (index < lease.claims).then(|| Self::unpaid(id, index)).transpose()?;
        match &claim {
            Some(claim) => {
                ensure!(!T::Clock::has_passed(claim.window()), Error::<T>::WindowClosed);
                ensure!(!claim.record.countersigned, Error::<T>::ClaimCountersigned);
            }
            None => ensure!(lease.status == Status::Active, Error::<T>::NotActive),
        }
        Self::update_review(id, &lease, epoch, |review| {
            ensure!(!review.decided && review.contest.is_none(), Error::<T>::AlreadyReviewed);
            // After a verdict a contest changes nothing, so it risks nothing.
            let bond = if review.verdict.is_some() { 0 } else { Self::hold_bond(&who, &lease)? };
            review.contest = Some((who.clone(), bond));
            if review.verdict.is_none() && T::Leases::is_strict(&lease) {
                T::Leases::allow_exit(&id)?;
            }
            if let Some(claim) = &claim {
                Self::summon(&lease, &claim.frame, claim.record.counts, review);
            }
            Ok(())
        })?;
        Self::deposit_event(Event::Contested { lease: id, epoch });
        Ok(())
    }

    pub(crate) fn do_open_epoch(
        who: AccountId32,
        id: LeaseId,
        opening: &EpochOpening,
        confirmation: Option<Signature>,
    ) -> DispatchResult {
        let (epoch, weak) = (opening.epoch, opening.top.counts.weak);
        let index = Self::lease(&id)?.rules.cadence.claim_of(epoch);
        let Unpaid { lease, frame, mut record } = Self::unpaid(id, index)?;
        opening.verify(&frame, &record.root, record.counts).map_err(Error::<T>::from)?;
        let (key, message) = (lease.request.heartbeat_key, epoch_confirmation(&id, epoch));
        let genuine = confirmation.is_none_or(|signature| signed_by(&key, &message, &signature));
        ensure!(genuine, Error::<T>::BadConsumerSignature);

        let (now, strict) = (block_number::<T>(), T::Leases::is_strict(&lease));
        let fate = Self::update_review(id, &lease, epoch, |review| {
            ensure!(!review.decided, Error::<T>::AlreadyReviewed);
            let late = |deadline| T::Clock::has_passed(to_answer(&lease, deadline));
            ensure!(!review.deadline.take().is_some_and(late), Error::<T>::WindowClosed);
            review.decided = true;
            let fate = match (review.verdict, confirmation, &review.contest) {
                (Some(Verdict::Down), ..) => WeakFate::Missed,
                (Some(Verdict::Up), ..) | (None, Some(_), _) => WeakFate::Medium,
                (None, None, Some(_)) if who == lease.request.provider => WeakFate::Unrewarded,
                // Anyone else may be keeping back a confirmation that the provider holds.
                (None, None, Some(_)) => return Err(Error::<T>::NotProvider.into()),
                (None, None, None) => return Err(Error::<T>::NothingToDecide.into()),
            };
            if let Some((contester, bond)) = review.contest.take() {
                // A decoy can fool the sentinels, so the provider gets none of what is lost.
                let billed = weak.min(record.tally.counts.weak);
                let denied = checked(record.value_of(billed, frame.span))?;
                let price = match (review.verdict, fate) {
                    (Some(Verdict::Up), _) => denied,
                    (_, WeakFate::Unrewarded) if strict => denied.div_ceil(UNDECIDED_ONE_IN),
                    _ => 0,
                };
                let (reason, lost) = (HoldReason::Bond.into(), bond.min(price));
                holds::burn::<T::Stable>(&reason, &contester, lost)?;
                holds::release::<T::Stable>(&reason, &contester, bond.saturating_sub(lost))?;
            }
            Ok(fate)
        })?;
        if fate == WeakFate::Unrewarded && weak > 0 && !strict {
            T::Leases::allow_exit(&id)?;
        }
        record.tally.decide(weak, fate);
        Self::attend_after(now.max(record.closes_at), id, index);
        Claims::<T>::insert(id, index, record);
        Self::deposit_event(Event::EpochDecided { lease: id, epoch, weak, fate });
        Ok(())
    }

    /// Obliges the provider to open an epoch that it stands to lose by.
    pub(crate) fn summon(lease: &Lease, frame: &Frame, counts: Counts, review: &mut Review) {
        let adverse =
            review.verdict.map_or(review.contest.is_some(), |found| found == Verdict::Down);
        if adverse
            && counts.weak > 0
            && review.deadline.is_none()
            && frame.epoch(review.epoch).is_some()
        {
            let deadline = block_number::<T>().saturating_add(lease.rules.answer_blocks);
            review.deadline = Some(deadline);
            Self::attend_after(deadline, frame.lease, frame.index);
        }
    }

    pub(crate) fn forfeit_unopened(claim: &mut Unpaid, dispute: &mut Dispute) {
        for review in dispute.reviews.iter_mut() {
            let late =
                |deadline: &mut u32| Self::has_run_out(claim, to_answer(&claim.lease, *deadline));
            if review.deadline.take_if(late).is_some() {
                review.decided = true;
                claim
                    .record
                    .tally
                    .strike(claim.frame.epoch(review.epoch).map_or(0, |(_, span)| span.len));
                Self::deposit_event(Event::EpochForfeited {
                    lease: claim.frame.lease,
                    epoch: review.epoch,
                });
            }
        }
    }

    pub(crate) fn begun_epoch(lease: &Lease, epoch: u32) -> Result<Span, Error<T>> {
        let begun = |span: &Span| lease.timeline().begin_of(span.first) <= T::Clock::now();
        lease.rules.cadence.epoch(epoch, lease.intervals).filter(begun).ok_or(Error::NoSuchEpoch)
    }

    pub(crate) fn update_review<R>(
        id: LeaseId,
        lease: &Lease,
        epoch: u32,
        change: impl FnOnce(&mut Review) -> Result<R, DispatchError>,
    ) -> Result<R, DispatchError> {
        let index = lease.rules.cadence.claim_of(epoch);
        let mut dispute = Disputes::<T>::get(id, index).unwrap_or_else(|| {
            // The claim may never come, and its bonds must return all the same.
            Self::attend_after(
                block_number::<T>().saturating_add(lease.rules.dispute_blocks),
                id,
                index,
            );
            Dispute::default()
        });
        let result = change(dispute.review(epoch).ok_or(Error::<T>::NoSuchEpoch)?)?;
        Disputes::<T>::insert(id, index, dispute);
        Ok(result)
    }
}
