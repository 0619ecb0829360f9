//! Every movement of money. Each one keeps the lease's ledger equal to what is held.

use crate::{
    ByProvider, Cleanup, Config, Error, Event, HoldReason, Leases, Pallet, Parameters, Providers,
};
use frame_support::traits::{
    fungible::{Mutate, MutateHold},
    Get,
};
use sp_runtime::{AccountId32, ArithmeticError, DispatchError, DispatchResult};
use tenure_lease::{Balance, Ending, Lease, LeaseId, Payout, Status};
use tenure_support::{block_number, holds, Certificates, Leases as _};
use tenure_uptime::Tally;

/// The result of checked arithmetic.
pub(crate) fn checked<N>(result: Option<N>) -> Result<N, DispatchError> {
    result.ok_or(ArithmeticError::Overflow.into())
}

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

    pub(crate) fn pay(
        id: &LeaseId,
        lease: &mut Lease,
        index: u32,
        (value, intervals): (Balance, u16),
        tally: Tally,
    ) -> DispatchResult {
        // Today's rate is within the collusion bound at today's price, so the lower one is too.
        let rate = lease.emission_rate.min(Parameters::<T>::get().economy.emission_rate);
        let Payout { burned, refunded, minted } =
            checked(Payout::new(value, intervals, &tally, rate))?;
        Self::refund(lease, refunded)?;
        shift(&mut lease.ledger.held, &mut lease.ledger.burned, burned)?;
        holds::burn::<T::Stable>(&HoldReason::Payment.into(), &lease.consumer, burned)?;
        if minted > 0 {
            T::Native::mint_into(&lease.request.provider, minted)?;
            lease.ledger.minted = checked(lease.ledger.minted.checked_add(minted))?;
        }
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
        let forfeit = checked(lease.forfeit(Self::is_strict(lease)))?;
        let stake = core::mem::take(&mut lease.ledger.stake);
        if let Some(accuser) = &lease.accuser {
            // At most half of what the provider would have kept, so accusing oneself never pays.
            let bounty = checked(checked(lease.stake_due())?.checked_sub(forfeit))? / 2;
            holds::burn::<T::Stable>(&reason, provider, checked(stake.checked_sub(bounty))?)?;
            lease.ledger.bounty = holds::pay::<T::Stable>(&reason, provider, accuser, bounty)?;
            lease.ledger.forfeited = stake.saturating_sub(lease.ledger.bounty);
        } else {
            holds::burn::<T::Stable>(&reason, provider, forfeit)?;
            holds::release::<T::Stable>(&reason, provider, checked(stake.checked_sub(forfeit))?)?;
            lease.ledger.forfeited = forfeit;
        }
        Providers::<T>::mutate_extant(provider, |entry| {
            let count = match (&lease.accuser, forfeit) {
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

    /// Removes a closed lease and returns its deposit.
    pub(crate) fn forget(id: &LeaseId) -> DispatchResult {
        let Some(lease) = Leases::<T>::take(id) else { return Ok(()) };
        ByProvider::<T>::remove(&lease.request.provider, id);
        lease.certificate.as_ref().map(T::Certificates::release).transpose()?;
        holds::release::<T::Native>(&HoldReason::Deposit.into(), &lease.consumer, lease.deposit)
    }
}
