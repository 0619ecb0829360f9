//! Making a claim, and paying it when its window has passed.

use crate::{
    ClaimRecord, Claims, Config, Deadlines, Dispute, Disputes, Error, Event, HoldReason, Pallet,
    Probes, Reporters, Undrawn, Verdict, WeightInfo,
};
use frame_support::{
    ensure,
    traits::{fungible::MutateHold, Get},
    weights::Weight,
};
use sp_runtime::{AccountId32, DispatchError, DispatchResult};
use tenure_attestation::signed_by;
use tenure_lease::{Ending, Lease, LeaseId, Status};
use tenure_support::{block_number, holds, Clock, Groups, Leases, Path, Room, Window};
use tenure_uptime::{Claim, ClaimStatement, Frame, Tally};

/// A claim that waits for a challenge of another is looked at this often in an answer's window.
const LOOKS_WHILE_HELD: u32 = 16;

/// A claim in its window, with its lease and its place there.
pub(crate) struct Unpaid {
    pub lease: Lease,
    pub frame: Frame,
    pub record: ClaimRecord,
}

impl Unpaid {
    /// When it can be disputed.
    pub fn window(&self) -> Window {
        Window { last: self.record.closes_at, blocks: self.lease.rules.dispute_blocks }
    }
}

/// What an entry of the agenda came to, as far as its weight depends on that.
enum Attended {
    /// An audit was drawn from so many blocks, up to this one.
    Drawn {
        last: u32,
        blocks: u32,
    },
    /// A claim was paid by the plain path, with nothing raised but an audit that it had passed.
    Paid {
        provider: AccountId32,
        audited: bool,
    },
    /// Nothing was left of the claim.
    Vacant,
    Otherwise,
}

/// When what is due by `deadline` can be opened.
pub(crate) fn to_answer(lease: &Lease, deadline: u32) -> Window {
    Window { last: deadline, blocks: lease.rules.answer_blocks }
}

impl<T: Config> Pallet<T> {
    pub(crate) fn lease(id: &LeaseId) -> Result<Lease, Error<T>> {
        T::Leases::lease(id).ok_or(Error::UnknownLease)
    }

    pub(crate) fn unpaid(id: LeaseId, index: u32) -> Result<Unpaid, Error<T>> {
        let lease = Self::lease(&id)?;
        let (frame, record) =
            lease.frame(id, index).zip(Claims::<T>::get(id, index)).ok_or(Error::UnknownClaim)?;
        Ok(Unpaid { lease, frame, record })
    }

    /// Has a claim looked at in the first block after `block`.
    pub(crate) fn attend_after(block: u32, id: LeaseId, index: u32) {
        Deadlines::<T>::add(block.saturating_add(1), &(id, index));
    }

    /// The path is plain if the claim lies in one term, nothing was raised about it, and it is within
    /// any limit on weak intervals.
    pub(crate) fn do_claim(
        who: &AccountId32,
        id: LeaseId,
        claim: Claim,
    ) -> Result<Path, DispatchError> {
        let lease = Self::lease(&id)?;
        ensure!(*who == lease.request.provider, Error::<T>::NotProvider);
        ensure!(lease.status == Status::Active, Error::<T>::NotActive);
        let Claim { index, root, counts, signature, countersignature } = claim;
        let frame = lease
            .frame(id, index)
            .filter(|_| index == lease.claims)
            .ok_or(Error::<T>::WrongClaimIndex)?;
        let parties = lease.parties(id);
        ensure!(
            parties.timeline.begin_of(frame.span.end()) <= T::Clock::now(),
            Error::<T>::ClaimTooEarly
        );
        ensure!(counts.served() <= frame.span.len.into(), Error::<T>::TooManyIntervals);
        let strict = T::Leases::is_strict(&lease);
        let overdue = strict && T::Leases::is_overdue(&lease);
        ensure!(
            counts.served() == 0 || !overdue && Self::can_be_judged(&lease, frame.span),
            Error::<T>::ClaimTooOld
        );

        let statement = ClaimStatement { frame, previous: lease.last_claim, root, counts };
        ensure!(
            signed_by(&parties.provider, &statement.hash(), &signature),
            Error::<T>::BadProviderSignature
        );
        let agreed = statement.countersignature_hash(&signature);
        let good = countersignature
            .is_none_or(|theirs| signed_by(&parties.heartbeat_key, &agreed, &theirs));
        ensure!(good, Error::<T>::BadConsumerSignature);

        let deposit = T::ClaimDeposit::get();
        T::Native::hold(&HoldReason::Deposit.into(), who, deposit)
            .map_err(|_| Error::<T>::CannotPayDeposit)?;
        let (value, tally) = T::Leases::book_claim(&statement)?;
        let closes_at = block_number::<T>().saturating_add(lease.rules.dispute_blocks);
        let countersigned = countersignature.is_some();
        Claims::<T>::insert(
            id,
            index,
            ClaimRecord { root, counts, tally, value, deposit, closes_at, countersigned },
        );
        if !countersigned && counts.endorsed() > 0 && strict {
            // However the audit ends, it has the claim looked at when its window closes.
            Self::announce_audit(&lease, id, index);
        } else {
            Self::attend_after(closes_at, id, index);
        }
        let (raised, mut found_up) = (Disputes::<T>::get(id, index), false);
        let is_plain = raised.is_none()
            && lease.request.weak_limit.is_none_or(|limit| u32::from(counts.weak) <= limit)
            && lease.parts_of(frame.span).is_some_and(|parts| parts.len() == 1);
        if let Some(mut dispute) = raised {
            found_up = dispute.reviews.iter().any(|review| review.verdict == Some(Verdict::Up));
            dispute
                .reviews
                .iter_mut()
                .for_each(|review| Self::summon(&lease, &frame, counts, review));
            Disputes::<T>::insert(id, index, dispute);
        }
        T::Leases::note_attendance(&id, counts.endorsed() > 0 || found_up && counts.weak > 0);
        Self::deposit_event(Event::Claimed { lease: id, index, counts, closes_at });
        Ok(Path::plain_if(is_plain))
    }

    /// Attends to the claims that are due.
    pub(crate) fn attend_due(room: Room) -> Weight {
        let (mut draws, mut payouts) = (Groups::default(), Groups::default());
        Deadlines::<T>::serve::<T>(room, T::WeightInfo::look(), Self::attend_weight, |key| {
            Ok(match Self::attend(key)? {
                Attended::Drawn { last, blocks } => {
                    Some(draws.add((last, blocks), T::WeightInfo::draw_audit))
                }
                Attended::Paid { provider, audited } => Some(match audited {
                    true => payouts.add((provider, audited), T::WeightInfo::pay_audited),
                    false => payouts.add((provider, audited), T::WeightInfo::pay_plain),
                }),
                Attended::Vacant => Some(T::WeightInfo::pass_vacant()),
                Attended::Otherwise => None,
            })
        })
    }

    /// The most that [`Self::attend`] can cost.
    fn attend_weight((id, index): &(LeaseId, u32)) -> Weight {
        if Undrawn::<T>::contains_key(id, index) {
            return T::WeightInfo::draw_audit(1);
        }
        let Some(dispute) = Disputes::<T>::get(id, index) else { return T::WeightInfo::pay() };
        let reviews = dispute.reviews.len() as u32;
        match dispute.is_open() || dispute.bonds().any(|(_, bond)| bond > 0) {
            true => T::WeightInfo::pay_disputed(),
            false => T::WeightInfo::pay_reviewed(reviews),
        }
    }

    /// Applies every deadline that has passed, and pays the claim if nothing is left to wait for.
    fn attend(&(id, index): &(LeaseId, u32)) -> Result<Attended, DispatchError> {
        let Ok(mut claim) = Self::unpaid(id, index) else {
            return Self::attend_unclaimed(id, index);
        };
        if let Some(last) = Undrawn::<T>::get(id, index) {
            Self::draw_audit(&claim, last)?;
            return Ok(Attended::Drawn { last, blocks: claim.lease.rules.draw_blocks() });
        }
        // An audit that is answered leaves an empty dispute, which has no deadlines.
        let stored = Disputes::<T>::get(id, index);
        let (audited, raised) = (stored.is_some(), stored.filter(|it| *it != Dispute::default()));
        let is_quiet = raised.is_none();
        if let Some(mut dispute) = raised {
            // The oldest challenge is the first to be lost.
            let oldest = dispute.accusations().next();
            if let Some(lost) = oldest.filter(|open| Self::is_overdue(&claim, open)) {
                let (target, challenger) = (lost.target, lost.challenger.clone());
                Self::deposit_event(Event::ChallengeLost { lease: id, index, target, challenger });
                Self::convict(id, index, lost.accusation(&claim.lease), Ending::ChallengeLost)?;
                return Ok(Attended::Otherwise);
            }
            Self::void_unanswered(&mut claim, &mut dispute);
            Self::forfeit_unopened(&mut claim, &mut dispute);
            Claims::<T>::insert(id, index, &claim.record);
            Disputes::<T>::insert(id, index, &dispute);
            if dispute.is_open() {
                return Ok(Attended::Otherwise);
            }
        }
        if !Self::has_run_out(&claim, claim.window()) {
            return Ok(Attended::Otherwise);
        }
        // A liar that is caught in one claim must not get away with the others.
        if !claim.record.countersigned && T::Leases::is_strict(&claim.lease) {
            if claim.lease.accuser.is_some() {
                claim.record.tally = Tally::default();
            } else if T::Leases::accusations(&id) > 0 {
                let wait = claim.lease.rules.answer_blocks / LOOKS_WHILE_HELD;
                Self::attend_after(block_number::<T>().saturating_add(wait), id, index);
                return Ok(Attended::Otherwise);
            }
        }
        let provider = claim.lease.request.provider.clone();
        Ok(match Self::pay(claim)? {
            Path::Plain if is_quiet => Attended::Paid { provider, audited },
            _ => Attended::Otherwise,
        })
    }

    /// Whether a window has passed. If only its blocks have, the claim is looked at again.
    pub(crate) fn has_run_out(Unpaid { frame, .. }: &Unpaid, window: Window) -> bool {
        let last = T::Clock::last_block(window);
        if last > window.last {
            Self::attend_after(last, frame.lease, frame.index);
        }
        last < block_number::<T>()
    }

    /// Keeps what was raised about a claim for as long as the claim can still be made.
    fn attend_unclaimed(id: LeaseId, index: u32) -> Result<Attended, DispatchError> {
        let awaited = |lease: &Lease| lease.status == Status::Active && index >= lease.claims;
        match T::Leases::lease(&id).filter(awaited) {
            Some(lease) => Self::attend_after(
                block_number::<T>().saturating_add(lease.rules.dispute_blocks),
                id,
                index,
            ),
            None if Disputes::<T>::contains_key(id, index) => Self::clear_dispute(id, index)?,
            None => return Ok(Attended::Vacant),
        }
        Ok(Attended::Otherwise)
    }

    pub(crate) fn pay(claim: Unpaid) -> Result<Path, DispatchError> {
        Self::credit_sentinels(&claim)?;
        let Unpaid { lease, frame, record } = claim;
        Claims::<T>::remove(frame.lease, frame.index);
        Self::clear_dispute(frame.lease, frame.index)?;
        holds::release::<T::Native>(
            &HoldReason::Deposit.into(),
            &lease.request.provider,
            record.deposit,
        )?;
        T::Leases::pay_claim(&frame.lease, frame.index, frame.span, record.value, record.tally)
    }

    /// Returns every bond that is still held, and forgets the probes.
    fn clear_dispute(id: LeaseId, index: u32) -> DispatchResult {
        let Some(dispute) = Disputes::<T>::take(id, index) else { return Ok(()) };
        for review in &dispute.reviews {
            Probes::<T>::remove(id, review.epoch);
            Reporters::<T>::remove(id, review.epoch);
        }
        Self::discount(&id, dispute.accusations().count())?;
        dispute.bonds().try_for_each(|(who, bond)| {
            holds::release::<T::Stable>(&HoldReason::Bond.into(), &who, bond)
        })
    }

    /// Checks that the bonds and deposits held are those of the disputes and claims in storage.
    pub fn do_try_state() -> DispatchResult {
        let bonds = Disputes::<T>::iter_values().flat_map(|dispute| dispute.bonds());
        holds::check::<T, T::Stable>(HoldReason::Bond.into(), bonds)?;
        let claimed = |(id, index)| Claims::<T>::contains_key(id, index);
        ensure!(Undrawn::<T>::iter_keys().all(claimed), "an audit has no claim");
        let mut deposits = alloc::vec::Vec::new();
        for (id, index) in Claims::<T>::iter_keys() {
            let Unpaid { lease, frame, record } = Self::unpaid(id, index)?;
            let values = || Claims::<T>::iter_prefix_values(id).map(|record| record.value);
            ensure!(
                values().count() == lease.unpaid_claims as usize,
                "a lease miscounts its claims"
            );
            ensure!(
                values().fold(0, u128::saturating_add) <= lease.ledger.held,
                "a claim is not funded"
            );
            let open = Disputes::<T>::iter_prefix_values(id).map(|it| it.accusations().count());
            ensure!(
                !T::Leases::is_strict(&lease)
                    || open.sum::<usize>() == T::Leases::accusations(&id) as usize,
                "a lease miscounts its challenges"
            );
            ensure!(record.tally.billed() <= frame.span.len.into(), "a claim bills too much");
            deposits.push((lease.request.provider, record.deposit));
        }
        holds::check::<T, T::Native>(HoldReason::Deposit.into(), deposits)
    }
}
