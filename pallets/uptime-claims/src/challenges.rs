//! Challenges to one interval, and proof of equivocation.

use crate::{
    claims::{to_answer, Unpaid},
    Challenge, Claims, Config, Dispute, Disputes, Error, Event, HoldReason, Pallet, Undrawn,
    MAX_CHALLENGES,
};
use alloc::vec::Vec;
use frame_support::{ensure, traits::fungible::MutateHold, BoundedVec};
use sp_runtime::{AccountId32, DispatchError, DispatchResult};
use tenure_attestation::{Attestation, MAX_TIMEKEEPERS};
use tenure_lease::{Balance, Ending, Lease, LeaseId};
use tenure_support::{block_number, checked, holds, Bonds, Clock, Leases, Path};
use tenure_uptime::{Frame, Opening, SignedHeartbeat, Tally, Target, AUDIT_SAMPLES};

/// A provider's bond pays each challenger that catches it this many times the challenger's own.
const BOUNTY_TIMES: Balance = 2;

impl<T: Config> Pallet<T> {
    pub(crate) fn hold_bond(who: &AccountId32, lease: &Lease) -> Result<Balance, Error<T>> {
        let bond = lease.rules.bond.into();
        T::Stable::hold(&HoldReason::Bond.into(), who, bond).map_err(|_| Error::CannotPayBond)?;
        Ok(bond)
    }

    /// Pays half of a bond to the provider, and returns that amount. The other half is burned, so
    /// a provider pays for every challenge that it makes against itself.
    fn take_bond(
        who: &AccountId32,
        bond: Balance,
        lease: &Lease,
    ) -> Result<Balance, DispatchError> {
        holds::burn::<T::Stable>(&HoldReason::Bond.into(), who, bond.div_ceil(2))?;
        holds::pay::<T::Stable>(&HoldReason::Bond.into(), who, &lease.request.provider, bond / 2)
    }

    pub(crate) fn do_challenge(
        who: AccountId32,
        id: LeaseId,
        index: u32,
        target: Target,
    ) -> DispatchResult {
        let claim = Self::unpaid(id, index)?;
        let Unpaid { lease, frame, record } = &claim;
        let mut dispute = Disputes::<T>::get(id, index).unwrap_or_default();
        let now = block_number::<T>();
        ensure!(!T::Clock::has_passed(claim.window()), Error::<T>::WindowClosed);
        let challenger = T::Leases::challenger_for(&id, lease, who);
        ensure!(Self::has_place(&claim, &dispute, &challenger), Error::<T>::QueueFull);
        ensure!(target.exists(frame.span, record.counts), Error::<T>::NoSuchInterval);
        ensure!(
            dispute.accusations().all(|open| open.target != target),
            Error::<T>::AlreadyChallenged
        );

        let bond = Self::hold_bond(&challenger, lease)?;
        let deadline = now.saturating_add(lease.rules.answer_blocks);
        Self::add_challenge(frame, &mut dispute, Challenge { challenger, bond, target, deadline })?;
        Disputes::<T>::insert(id, index, dispute);
        Self::attend_after(deadline, id, index);
        T::Leases::count_accusations(&id, 1)
    }

    /// A provider can fill the queue itself, so places are kept for the audit and the consumer.
    fn has_place(
        Unpaid { lease, frame, .. }: &Unpaid,
        dispute: &Dispute,
        who: &AccountId32,
    ) -> bool {
        let undrawn = Undrawn::<T>::contains_key(frame.lease, frame.index);
        let mut challengers = dispute.challenges.iter().map(|open| &open.challenger).chain([who]);
        let for_audit = if undrawn { AUDIT_SAMPLES } else { 0 };
        let for_consumer = u32::from(!challengers.any(|one| lease.is_consumer_side(one)));
        let places = MAX_CHALLENGES.saturating_sub(for_audit).saturating_sub(for_consumer);
        dispute.challenges.len() < places as usize
    }

    /// Notes that this many accusations are open no longer.
    pub(crate) fn discount(id: &LeaseId, closed: usize) -> DispatchResult {
        let change = i32::try_from(closed).ok().and_then(i32::checked_neg);
        T::Leases::count_accusations(id, checked(change)?)
    }

    pub(crate) fn add_challenge(
        &Frame { lease, index, .. }: &Frame,
        dispute: &mut Dispute,
        challenge: Challenge,
    ) -> DispatchResult {
        let Challenge { challenger, target, deadline, .. } = challenge.clone();
        dispute.challenges.try_push(challenge).map_err(|_| Error::<T>::QueueFull)?;
        Self::deposit_event(Event::Challenged { lease, index, target, challenger, deadline });
        Ok(())
    }

    pub(crate) fn is_overdue(claim: &Unpaid, challenge: &Challenge) -> bool {
        Self::has_run_out(claim, to_answer(&claim.lease, challenge.deadline))
    }

    /// The path is plain if it meets only the audit, of a lease that is not hardened.
    pub(crate) fn do_answer(
        id: LeaseId,
        index: u32,
        opening: &Opening,
        attestations: &[Attestation],
    ) -> Result<Path, DispatchError> {
        // An answer is free, and most never read these.
        ensure!(attestations.len() <= MAX_TIMEKEEPERS as usize, Error::<T>::TooManyAttestations);
        let claim = Self::unpaid(id, index)?;
        let mut dispute = Disputes::<T>::get(id, index).ok_or(Error::<T>::NoSuchChallenge)?;
        let opened = Self::judge(&claim, opening, attestations)?;
        let now = block_number::<T>();

        let (answered, open): (Vec<_>, Vec<_>) = dispute.challenges.into_iter().partition(|open| {
            opened.is(open.target) && !T::Clock::has_passed(to_answer(&claim.lease, open.deadline))
        });
        ensure!(!answered.is_empty(), Error::<T>::NoSuchChallenge);
        let accusations = answered.iter().filter(|open| !open.is_audit()).count();
        Self::discount(&id, accusations)?;
        for Challenge { challenger, bond, target, .. } in answered {
            let reward = Self::take_bond(&challenger, bond, &claim.lease)?;
            Self::deposit_event(Event::ChallengeAnswered { lease: id, index, target, reward });
        }
        dispute.challenges = BoundedVec::truncate_from(open);
        Disputes::<T>::insert(id, index, dispute);
        Self::attend_after(now.max(claim.record.closes_at), id, index);
        let is_bare = !claim.lease.rules.hardened && attestations.is_empty();
        Ok(Path::plain_if(is_bare && accusations == 0))
    }

    pub(crate) fn do_report_equivocation(
        accuser: AccountId32,
        id: LeaseId,
        first: &SignedHeartbeat,
        second: &SignedHeartbeat,
    ) -> DispatchResult {
        let lease = Self::lease(&id)?;
        let (sequence, provider) = (first.heartbeat.sequence, lease.parties(id).provider);
        let conflict = sequence == second.heartbeat.sequence && first.heartbeat != second.heartbeat;
        ensure!(conflict, Error::<T>::NotEquivocation);
        // Otherwise a provider could convict itself at the cost of no claim.
        ensure!(sequence < lease.intervals, Error::<T>::NoSuchInterval);
        ensure!(
            first.is_by(&provider, &id) && second.is_by(&provider, &id),
            Error::<T>::BadProviderSignature
        );
        let index = lease.rules.cadence.claim_at(sequence);
        let can_be_voided = Claims::<T>::get(id, index).is_some_and(|it| it.tally.billed() > 0);
        ensure!(lease.accuser.is_none() || can_be_voided, Error::<T>::UnknownClaim);
        Self::deposit_event(Event::EquivocationProven {
            lease: id,
            sequence,
            accuser: accuser.clone(),
        });
        // Voiding the claim ends its open challenges, so the oldest of those came first.
        let earlier =
            Disputes::<T>::get(id, index).and_then(|dispute| dispute.accusations().next().cloned());
        let accusation = earlier
            .as_ref()
            .map_or((&accuser, block_number::<T>()), |open| open.accusation(&lease));
        Self::convict(id, index, accusation, Ending::Equivocation)
    }

    /// The provider loses its stake, and claim `index` if that is not paid yet. Its bond pays all
    /// who have a challenge open there, so accusing itself first displaces nobody.
    pub(crate) fn convict(
        id: LeaseId,
        index: u32,
        accusation: (&AccountId32, u32),
        reason: Ending,
    ) -> DispatchResult {
        T::Leases::slash(&id, accusation, reason)?;
        let Ok(mut claim) = Self::unpaid(id, index) else { return Ok(()) };
        let mut dispute = Disputes::<T>::get(id, index).unwrap_or_default();
        let bounty =
            |open: &Challenge| (open.challenger.clone(), open.bond.saturating_mul(BOUNTY_TIMES));
        let bounties = Vec::from_iter(dispute.accusations().map(bounty));
        T::Bonds::pay_bounties(&claim.lease.request.provider, &bounties)?;
        claim.record.tally = Tally::default();
        Undrawn::<T>::remove(id, index);
        let by_report = reason == Ending::Equivocation && T::Leases::is_strict(&claim.lease);
        if !by_report || T::Clock::has_passed(claim.window()) {
            return Self::pay(claim).map(drop);
        }
        // The claim stays open, or a provider could report itself just ahead of a challenge.
        Self::discount(&id, bounties.len())?;
        for Challenge { challenger, bond, .. } in core::mem::take(&mut dispute.challenges) {
            holds::release::<T::Stable>(&HoldReason::Bond.into(), &challenger, bond)?;
        }
        Disputes::<T>::insert(id, index, dispute);
        Self::attend_after(claim.record.closes_at.max(block_number::<T>()), id, index);
        Claims::<T>::insert(id, index, claim.record);
        Ok(())
    }
}
