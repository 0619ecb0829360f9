//! Reading one block's changes from the states before and after it.

use crate::{
    change::{Balances, Change, Entry, Flow, Flows, Kind},
    kept::time_of,
    meaning::{lease_of, Known, Meaning},
    units::Units,
};
use serde_json::json;
use sp_core::Bytes;
use std::collections::{BTreeMap, BTreeSet};
use tenure_client::{AccountId, Chain, Error, Event, Head};
use tenure_lease::{Balance, Lease, LeaseId};

/// How many forms of an empty block's events are remembered.
const QUIET_FORMS: usize = 64;
const MAX_QUIET_BYTES: usize = 256;

pub(crate) async fn balances(
    chain: &Chain,
    accounts: &[AccountId],
    at: Head,
) -> Result<Vec<Balances>, Error> {
    let funds = chain.funds_of(accounts, at).await?.into_iter();
    Ok(funds.map(|(xusd, xe)| Balances { xusd: xusd.into(), xe: xe.into() }).collect())
}

pub struct Reader {
    chain: Chain,
    events_key: Option<Bytes>,
    /// Most blocks are empty, and one read shows that.
    quiet: BTreeSet<Vec<u8>>,
}

impl Reader {
    pub fn new(chain: Chain) -> Self {
        Self { chain, events_key: None, quiet: BTreeSet::new() }
    }

    async fn events(&mut self, at: Head) -> Result<Vec<Event>, Error> {
        if self.events_key.is_none() {
            let key = self.chain.metadata(at).await?.storage_key(("System", "Events"), ())?;
            self.events_key = Some(Bytes(key));
        }
        let stored: Option<Bytes> =
            self.chain.rpc("state_getStorage", json!([self.events_key, at.hash])).await?;
        let Some(Bytes(stored)) = stored.filter(|it| !self.quiet.contains(&it.0)) else {
            return Ok(Vec::new());
        };
        let events = self.chain.events(at).await?;
        let is_quiet = events.iter().all(|event| event.is("System", "ExtrinsicSuccess"));
        if is_quiet && stored.len() <= MAX_QUIET_BYTES {
            if self.quiet.len() == QUIET_FORMS {
                self.quiet.clear();
            }
            self.quiet.insert(stored);
        }
        Ok(events)
    }

    /// The chain records one sum for what a provider's stake paid to its renter and its accuser.
    async fn compensation(&self, id: &LeaseId, lease: &Lease, at: Head) -> Result<Balance, Error> {
        let paid = lease.ledger.bounty;
        if lease.accuser.is_none() || paid == 0 {
            return Ok(paid);
        }
        let strict = self.chain.strict_from(at).await?.is_some_and(|it| lease.created_at >= it);
        let mut unsplit = lease.clone();
        unsplit.ledger.stake = lease.ledger.forfeited.saturating_add(paid);
        let split = unsplit.split_stake(strict, &self.chain.standing(id, at).await?);
        Ok(split.map_or(0, |split| split.compensation.min(paid)))
    }

    async fn leases(&self, events: &[Event], at: Head) -> Result<BTreeMap<LeaseId, Known>, Error> {
        let mut leases = BTreeMap::new();
        for id in BTreeSet::from_iter(events.iter().filter_map(lease_of)) {
            // A lease is never removed in the block in which it closes.
            if let Some(lease) = self.chain.lease(&id, at).await? {
                let compensation = self.compensation(&id, &lease, at).await?;
                leases.insert(id, Known { lease, compensation });
            }
        }
        Ok(leases)
    }

    /// What block `number` did to each account, or `only` to one. It is not the genesis.
    pub async fn changes(
        &mut self,
        number: u32,
        only: Option<&AccountId>,
    ) -> Result<Vec<(AccountId, Change)>, Error> {
        let at = self.chain.head_at(number).await?.ok_or(Error::NoBlock(number))?;
        let events = self.events(at).await?;
        let leases = self.leases(&events, at).await?;
        let Meaning { mut entries, bond_paid_bounties, .. } = Meaning::of(&events, &leases);
        entries.retain(|who, _| only.is_none_or(|only| who == only));
        if entries.is_empty() {
            return Ok(Vec::new());
        }
        let (chain, accounts) = (&self.chain, Vec::from_iter(entries.keys().cloned()));
        let before = balances(chain, &accounts, chain.parent(at).await?).await?;
        let (after, time) = (balances(chain, &accounts, at).await?, time_of(chain, at).await?);
        let mut changes = Vec::new();
        for ((who, entries), (before, after)) in
            entries.into_iter().zip(before.into_iter().zip(after))
        {
            let mut change = Change { block: number, time, before, after, entries };
            complete(&mut change, bond_paid_bounties);
            if before != after || !change.entries.is_empty() {
                changes.push((who, change));
            }
        }
        Ok(changes)
    }
}

/// Adds entries for what the events have left out.
fn complete(change: &mut Change, bond_paid_bounties: bool) {
    let mut explained = Flows::default();
    change.entries.iter().for_each(|entry| explained.add_all(&entry.flows));
    let (mut xusd, xe) = explained.shortfall(change.before, change.after);
    if bond_paid_bounties && xusd > Units::ZERO {
        let bounty = Entry::new(Kind::Reward, "a bounty from a provider's bond");
        change.entries.push(bounty.with(Flow::EarnedXusd, std::mem::take(&mut xusd)));
    }
    change.entries.extend(Entry::unexplained((xusd, xe)));
}
