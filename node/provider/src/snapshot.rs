//! What the chain says about this provider, at its finalised block and at its best.

use std::{collections::BTreeMap, sync::Arc};
use tenure_attestation::{Nanos, MAX_SKEW};
use tenure_client::AccountId;
use tenure_hash::Hash;
use tenure_lease::disputes::Dispute;
use tenure_lease::{
    fees, Balance, Description, Economy, Lease, LeaseId, Prospect, Standing, Status,
};
use tenure_uptime::Anchor;

/// One lease.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    pub finalized: Option<Lease>,
    pub best: Option<Lease>,
    pub standing: Standing,
    /// The best block's unpaid claims by index, with what has been raised about each.
    pub disputes: Vec<(u32, Dispute)>,
    /// Every claim before this one has been paid in a finalised block.
    pub paid_claims: u32,
    pub is_deployment: bool,
    /// The hash of what its consumer is to deliver.
    pub private: Option<Hash>,
    /// The lease whose disk it is to take over.
    pub resumes: Option<LeaseId>,
    /// Whether it may start before its request is final. A new machine or deployment may: it takes
    /// seconds to start, and `stop` undoes all of that. What another workload does is not known.
    pub boots_early: bool,
}

impl Entry {
    /// The lease, once its acceptance is final.
    pub fn accepted(&self) -> Option<&Lease> {
        self.finalized.as_ref().filter(|lease| lease.status == Status::Active)
    }

    /// Whether the chain has set a deadline for opening an epoch.
    pub fn must_open(&self, epoch: u32) -> bool {
        let mut reviews = self.disputes.iter().flat_map(|(_, dispute)| &dispute.reviews);
        reviews.any(|review| review.epoch == epoch && review.deadline.is_some())
    }

    /// Whether it has ended at `time` with a claim still to make, or the chain is late with its
    /// order. The chain aims at the first half of an order's lead.
    pub fn needs_prospect(&self, time: Nanos) -> bool {
        self.best.as_ref().is_some_and(|lease| {
            let late = self.standing.renewal.map_or(0, |order| order.lead(lease) / 4);
            (lease.status, lease.ending) == (Status::Active, None)
                && lease.claimed < lease.intervals
                && lease.end().saturating_sub(time) <= late
        })
    }

    /// Whether its workload will never be started again.
    pub fn is_over(&self) -> bool {
        let goes_on = |lease: &Lease| matches!(lease.status, Status::Requested | Status::Active);
        !self.finalized.iter().chain(&self.best).any(goes_on)
    }
}

/// What the provider has free, at the best block.
#[derive(Clone, Copy, Debug, Default)]
pub struct Purse {
    pub xe: Balance,
    pub xusd: Balance,
    /// The part of that XE that its accepted leases need.
    pub reserve: Balance,
}

impl Purse {
    /// Whether this much XE can go on something that no accepted lease needs.
    pub fn can_spare(&self, xe: Balance) -> bool {
        self.xe >= self.reserve.saturating_add(xe)
    }

    /// A claim that lacks its deposit fails, and its fee is gone.
    pub fn can_claim(&self) -> bool {
        self.xe >= fees::LEAST_BALANCE + fees::CLAIM_DEPOSIT + fees::CLAIM_FEE
    }
}

/// Everything that the planner needs of the chain.
#[derive(Clone, Debug)]
pub struct Snapshot {
    /// The finalised block.
    pub anchor: Anchor,
    pub finalized_time: Nanos,
    pub best_number: u32,
    pub best_time: Nanos,
    /// The block that the validators vouch for as final, as of the best block.
    pub vouched: u32,
    pub listing: Option<tenure_lease::Provider>,
    pub description: Option<Description>,
    /// Whether the runtime stores descriptions.
    pub has_descriptions: bool,
    /// The first block whose leases are under the rules of `spec_version` 3, if the runtime has those.
    pub strict_from: Option<u32>,
    pub renewal_limit: Option<u32>,
    /// When its newest certificate expires.
    pub certified_until: Option<Nanos>,
    pub economy: Economy,
    pub purse: Purse,
    /// Kept here so that a stranger's probe is refused without a call to the node.
    pub sentinels: Vec<AccountId>,
    /// A lease is left out once it is closed for good.
    pub leases: BTreeMap<LeaseId, Arc<Entry>>,
    /// For each lease that [`Entry::needs_prospect`].
    pub prospects: BTreeMap<LeaseId, Prospect>,
}

impl Snapshot {
    /// Whether a request was made to an offer of real processors, whose speed it must then deliver.
    pub fn would_hold_to_a_speed(&self, id: &LeaseId, lease: &Lease) -> bool {
        let entry = self.leases.get(id);
        self.is_strict(lease) && entry.is_some_and(|entry| !entry.standing.speed.emulated)
    }

    /// A node that has been away sees an old chain until it finds its peers.
    pub fn is_current(&self, now: Nanos) -> bool {
        now.saturating_sub(self.best_time) < MAX_SKEW
    }

    pub fn is_strict(&self, lease: &Lease) -> bool {
        self.strict_from.is_some_and(|first| lease.created_at >= first)
    }

    /// The endpoint that is published for this provider.
    pub fn endpoint(&self) -> Option<&[u8]> {
        self.listing.as_ref().map(|listing| &listing.offer.endpoint[..])
    }
}
