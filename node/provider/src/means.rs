//! Whether the provider can afford a request.

use crate::snapshot::Snapshot;
use tenure_lease::{stake_for, Balance, Lease, LeaseId, Status};

/// Why it cannot.
#[derive(Debug, PartialEq, Eq)]
pub enum Want {
    /// Its fees would be more than it earns.
    Profit,
    /// XE for its claims.
    Xe,
    /// XUSD for its stake.
    Stake,
}

/// Requests are considered side by side, so XE is set aside for the older ones too.
pub fn want(
    id: &LeaseId,
    lease: &Lease,
    chain: &Snapshot,
    is_delivered: impl Fn(&LeaseId) -> bool,
    accept_losses: bool,
) -> Option<Want> {
    // One that awaits its delivery may do so for long, and is not being considered.
    let leases = chain
        .leases
        .iter()
        .filter(|(id, entry)| entry.private.is_none() || is_delivered(id))
        .filter_map(|(id, entry)| Some((id, entry.best.as_ref()?)));
    let older = leases.filter(|(other_id, other)| {
        other.status == Status::Requested && (other.created_at, *other_id) < (lease.created_at, id)
    });
    let xe = older.map(|(_, other)| other.xe_reserve()).fold(0, Balance::saturating_add);
    if !accept_losses && lease.loses_money(chain.economy.emission_rate) {
        Some(Want::Profit)
    } else if !chain.purse.can_spare(xe.saturating_add(lease.xe_reserve())) {
        Some(Want::Xe)
    } else {
        (chain.purse.xusd < stake_for(lease.ledger.held)).then_some(Want::Stake)
    }
}
