//! Every movement of money. Each one keeps the lease's ledger equal to what is held.

use crate::{
    ByConsumer, ByProvider, Cleanup, Config, Error, Event, HoldReason, Leases, Pallet, Parameters,
    Providers, Standings, WeightInfo,
};
use frame_support::{
    traits::{
        fungible::{Mutate, MutateHold},
        Get,
    },
    weights::Weight,
};
use sp_runtime::{AccountId32, DispatchError, DispatchResult};
use tenure_lease::{stake_for, Balance, Ending, Lease, LeaseId, Payout, Status, Term};
use tenure_support::{
    block_number, checked, holds, Certificates, Earnings, Groups, Leases as _, Room,
};
use tenure_uptime::Tally;

fn shift(from: &mut Balance, to: &mut Balance, amount: Balance) -> DispatchResult {
    (*from, *to) = (checked(from.checked_sub(amount))?, checked(to.checked_add(amount))?);
    Ok(())
}

impl<T: Config> Pallet<T> {
    pub(crate) fn hold_deposit(who: &AccountId32, bytes: usize) -> Result<Balance, DispatchError> {
        let deposit = T::ByteDeposit::get().saturating_mul(bytes as Balance);
        T::Native::hold(&HoldReason::Deposit.into(), who, deposit)
            .map_err(|_| Error::<T>::CannotPayDeposit)?;
        Ok(deposit)
    }

    pub(crate) fn hold_payment(lease: &mut Lease, cost: Balance) -> DispatchResult {
        lease.ledger.held = checked(lease.ledger.held.checked_add(cost))?;
        T::Stable::hold(&HoldReason::Payment.into(), &lease.consumer, cost)
            .map_err(|_| Error::<T>::CannotPayCost.into())
    }

    pub(crate) fn refund(lease: &mut Lease, amount: Balance) -> DispatchResult {
        shift(&mut lease.ledger.held, &mut lease.ledger.refunded, amount)?;
        holds::release::<T::Stable>(&HoldReason::Payment.into(), &lease.consumer, amount)
    }

    /// Raises the stake to what the lease now calls for.
    pub(crate) fn restake(lease: &mut Lease) -> DispatchResult {
        let wanted = checked(lease.stake_due())?;
        let more = checked(wanted.checked_sub(lease.ledger.stake))?;
        lease.ledger.stake = wanted;
        T::Stable::hold(&HoldReason::Stake.into(), &lease.request.provider, more)
            .map_err(|_| Error::<T>::CannotPayStake.into())
    }

    /// Returns the stake that a settled lease no longer calls for, unless the provider stands accused.
    pub(crate) fn free_stake(id: &LeaseId, lease: &mut Lease) -> DispatchResult {
        let standing = Standings::<T>::get(id);
        let accused = lease.accuser.is_some() || standing.accusations > 0;
        if lease.status != Status::Settled || accused || !Self::is_strict(lease) {
            return Ok(());
        }
        Self::lower_stake(lease, checked(lease.stake_at_risk(standing.departure))?)
    }

    /// Returns the stake for renewals that the provider has neither seen nor claimed for, before it loses the rest. A
    /// consumer could otherwise renew for a year as it challenges a provider that has crashed.
    pub(crate) fn free_unagreed_stake(id: &LeaseId, lease: &mut Lease) -> DispatchResult {
        if !Self::is_strict(lease) {
            return Ok(());
        }
        let agreed = checked(lease.cost_until(Standings::<T>::get(id).agreed.max(lease.claimed)))?;
        Self::lower_stake(lease, stake_for(agreed))
    }

    fn lower_stake(lease: &mut Lease, most: Balance) -> DispatchResult {
        let freed = lease.ledger.stake.saturating_sub(most);
        lease.ledger.stake = lease.ledger.stake.min(most);
        holds::release::<T::Stable>(&HoldReason::Stake.into(), &lease.request.provider, freed)
    }

    pub(crate) fn pay(
        id: &LeaseId,
        lease: &mut Lease,
        index: u32,
        (parts, intervals): (&[Term], u16),
        tally: Tally,
    ) -> DispatchResult {
        // Today's rate is within the collusion bound at today's price, so the lower one is too.
        let rate = lease.emission_rate.min(Parameters::<T>::get().economy.emission_rate);
        let Payout { burned, refunded, minted } = checked(Payout::at_prices(parts, &tally, rate))?;
        Self::refund(lease, refunded)?;
        shift(&mut lease.ledger.held, &mut lease.ledger.burned, burned)?;
        holds::burn::<T::Stable>(&HoldReason::Payment.into(), &lease.consumer, burned)?;
        if minted > 0 {
            T::Native::mint_into(&lease.request.provider, minted)?;
            lease.ledger.minted = checked(lease.ledger.minted.checked_add(minted))?;
        }
        T::Earnings::note_payout(&lease.request.provider, burned, minted)?;
        let missed = checked(u32::from(intervals).checked_sub(tally.billed()))?;
        lease.missed = checked(lease.missed.checked_add(missed))?;
        lease.paid = checked(lease.paid.plus(&tally))?;
        Self::deposit_event(Event::ClaimPaid {
            lease: *id,
            index,
            tally,
            burned,
            refunded,
            minted,
        });
        Ok(())
    }

    /// Shares out the stake of a settled lease, once its last claim is paid.
    pub(crate) fn close_if_paid(id: &LeaseId, lease: &mut Lease) -> DispatchResult {
        if lease.status != Status::Settled || lease.unpaid_claims > 0 {
            return Ok(());
        }
        let (reason, provider) = (HoldReason::Stake.into(), &lease.request.provider);
        let split = checked(lease.split_stake(Self::is_strict(lease), &Standings::<T>::get(id)))?;
        holds::burn::<T::Stable>(&reason, provider, split.burned)?;
        holds::release::<T::Stable>(&reason, provider, split.returned)?;
        let mut paid =
            holds::pay::<T::Stable>(&reason, provider, &lease.consumer, split.compensation)?;
        if let Some(accuser) = &lease.accuser {
            let bounty = holds::pay::<T::Stable>(&reason, provider, accuser, split.bounty)?;
            paid = checked(paid.checked_add(bounty))?;
        }
        let lost = checked(core::mem::take(&mut lease.ledger.stake).checked_sub(split.returned))?;
        (lease.ledger.bounty, lease.ledger.forfeited) = (paid, checked(lost.checked_sub(paid))?);
        Providers::<T>::mutate_extant(provider, |entry| {
            let count = match (&lease.accuser, lost) {
                (Some(_), _) => &mut entry.record.slashed,
                (None, 0) => &mut entry.record.served,
                (None, _) => &mut entry.record.missed,
            };
            *count = count.saturating_add(1);
        });
        Self::close(id, lease);
        Ok(())
    }

    pub(crate) fn close(id: &LeaseId, lease: &mut Lease) {
        lease.status = Status::Closed;
        Cleanup::<T>::add(block_number::<T>().saturating_add(lease.rules.retention_blocks), id);
        let reason = lease.ending.unwrap_or(Ending::Completed);
        Self::deposit_event(Event::Closed { lease: *id, reason, ledger: lease.ledger });
    }

    /// Forgets the closed leases that are due.
    pub(crate) fn clean_up(room: Room) -> Weight {
        let (worst, mut certificates) = (T::WeightInfo::forget(1), Groups::default());
        let forget = |id: &LeaseId| {
            let Some(lease) = Leases::<T>::take(id) else { return Ok(None) };
            Self::forget(id, &lease)?;
            Ok(Some(certificates.add(lease.certificate, T::WeightInfo::forget)))
        };
        Cleanup::<T>::serve::<T>(room, T::WeightInfo::look(), |_| worst, forget)
    }

    /// Removes all that names a closed lease, and returns its deposit.
    fn forget(id: &LeaseId, lease: &Lease) -> DispatchResult {
        Standings::<T>::remove(id);
        ByProvider::<T>::remove(&lease.request.provider, id);
        ByConsumer::<T>::remove(&lease.consumer, id);
        lease.certificate.as_ref().map(T::Certificates::release).transpose()?;
        holds::release::<T::Native>(&HoldReason::Deposit.into(), &lease.consumer, lease.deposit)
    }
}
