//! Keeping the [`Snapshot`] current, at a cost that follows what happens and not how many leases
//! there are: events say which leases a block touched, and only those are read again.

use crate::snapshot::{Entry, Purse, Snapshot};
use sp_core::H256;
use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};
use tenure_attestation::Nanos;
use tenure_client::{AccountId, Chain, Error, Event, Head};
use tenure_lease::{fees, Lease, LeaseId, Status};
use tenure_order::Workload;
use tenure_uptime::Anchor;

/// After a longer jump in finality, the events in between may have been pruned.
const MAX_JUMP_BLOCKS: u32 = 64;
/// Everything is read again this often, since a migration changes leases without an event.
const RELOAD_BLOCKS: u32 = 600;

/// One provider's view of the chain.
pub struct Follower {
    chain: Chain,
    account: AccountId,
    leases: BTreeMap<LeaseId, Arc<Entry>>,
    /// Each lease with the newest block that touched it. It is read again at every block until
    /// that one is final or can never be, which covers any reorg.
    unsettled: HashMap<LeaseId, u32>,
    /// The numbers of the unfinalised blocks whose events have been read.
    scanned: HashMap<H256, u32>,
    /// The finalised block at the last update, and at the last reload.
    progress: Option<(u32, u32)>,
}

/// The lease that an event is about.
fn lease_of(event: &Event) -> Result<Option<LeaseId>, Error> {
    let changes_it = match &*event.pallet {
        "Leases" => true,
        // These two come before the claim that they bear on, and are read with it.
        "UptimeClaims" => !matches!(&*event.name, "Probed" | "VerdictReached"),
        _ => false,
    };
    (changes_it && event.has("lease")).then(|| event.field("lease")).transpose()
}

impl Follower {
    pub fn new(chain: Chain, account: AccountId) -> Self {
        let (leases, unsettled, scanned) = Default::default();
        Self { chain, account, leases, unsettled, scanned, progress: None }
    }

    /// The snapshot at these blocks. There is none while either is genesis.
    pub async fn update(&mut self, finalized: Head, best: Head) -> Result<Option<Snapshot>, Error> {
        // Taken, so that whatever an error interrupts is made good by a reload.
        let recent = self.progress.take().filter(|(last, reloaded)| {
            finalized.number.abs_diff(*last) <= MAX_JUMP_BLOCKS
                && finalized.number.abs_diff(*reloaded) < RELOAD_BLOCKS
        });
        if recent.is_none() {
            self.scanned.clear();
            let listed = self.chain.leases(Some(&self.account), best).await?;
            for id in listed.iter().map(|(id, _)| id).chain(self.leases.keys()) {
                self.unsettled.entry(*id).or_default();
            }
        }
        let (floor, reloaded) = recent.unwrap_or((finalized.number, finalized.number));
        let followed = match self.scan(floor, best).await {
            // Events that cannot be read leave only the slow way: reading all leases at each block.
            Err(Error::Undecodable(_)) if recent.is_none() => false,
            scanned => scanned.map(|()| true)?,
        };
        for id in self.unsettled.keys() {
            match self.read(id, finalized, best).await? {
                Some(entry) => self.leases.insert(*id, Arc::new(entry)),
                None => self.leases.remove(id),
            };
        }
        self.unsettled.retain(|_, touched| *touched > finalized.number);
        self.scanned.retain(|_, number| *number > finalized.number);
        self.progress = followed.then_some((finalized.number, reloaded));
        self.snapshot(finalized, best).await
    }

    /// Notes the leases that the new blocks above `floor`, up to `best`, have touched.
    async fn scan(&mut self, floor: u32, best: Head) -> Result<(), Error> {
        let (mut block, mut new) = (best, Vec::new());
        while block.number > floor && !self.scanned.contains_key(&block.hash) {
            new.push(block);
            block = self.chain.parent(block).await?;
        }
        // Oldest first, so that a lease is known to be ours before its later events are seen.
        for block in new.into_iter().rev() {
            for event in self.chain.events(block).await? {
                let created = event.is("Leases", "Created")
                    && event.field::<AccountId>("provider")? == self.account;
                let ours = |id: &LeaseId| {
                    created || self.leases.contains_key(id) || self.unsettled.contains_key(id)
                };
                if let Some(id) = lease_of(&event)?.filter(ours) {
                    let touched = self.unsettled.entry(id).or_default();
                    *touched = block.number.max(*touched);
                }
            }
            self.scanned.insert(block.hash, block.number);
        }
        Ok(())
    }

    async fn read(
        &self,
        id: &LeaseId,
        finalized: Head,
        best: Head,
    ) -> Result<Option<Entry>, Error> {
        let chain = &self.chain;
        let mut entry = Entry {
            finalized: chain.lease(id, finalized).await?,
            best: chain.lease(id, best).await?,
            ..Entry::default()
        };
        if let Some(lease) = &entry.finalized {
            entry.paid_claims = chain.paid_claims(id, lease, finalized).await?;
        }
        if let Some(lease) = &entry.best {
            entry.standing = chain.standing(id, best).await?;
            if let Some(order) = Workload::parse(&lease.request.workload) {
                entry.is_deployment = matches!(order, Workload::Deployment(_));
                (entry.private, entry.resumes) = (order.private(), order.resume());
                entry.boots_early = order.may_be_kept() && order.resume().is_none();
            }
            for (index, _) in chain.unpaid_claims(id, lease, best).await? {
                entry.disputes.push((index, chain.dispute(id, index, best).await?));
            }
        }
        let open = |lease: &Lease| lease.status != Status::Closed;
        let needed = entry.finalized.iter().chain(&entry.best).any(open);
        Ok(needed.then_some(entry))
    }

    /// It is read from storage, since this runs at each block and a runtime call costs more.
    async fn certified_until(&self, best: Head) -> Result<Option<Nanos>, Error> {
        let account = <[u8; 32]>::from(self.account.clone());
        let hash = self.chain.storage(("Certificates", "Current"), (account,), best).await?;
        let Some(hash) = hash else { return Ok(None) };
        Ok(self.chain.certificate(&hash, best).await?.map(|signed| signed.certificate.expires_at))
    }

    async fn snapshot(&self, finalized: Head, best: Head) -> Result<Option<Snapshot>, Error> {
        let anchor = self.chain.block_record(finalized.number, finalized).await?;
        let tip = self.chain.block_record(best.number, best).await?;
        let Some((anchor, tip)) = anchor.zip(tip) else { return Ok(None) };
        let (strict_from, mut prospects) = (self.chain.strict_from(best).await?, BTreeMap::new());
        for (id, entry) in &self.leases {
            if strict_from.is_some() && entry.needs_prospect(tip.time) {
                prospects.insert(*id, self.chain.prospect(id, best).await?);
            }
        }
        Ok(Some(Snapshot {
            anchor: Anchor { block: finalized.number, output: anchor.output },
            finalized_time: anchor.time,
            best_number: best.number,
            best_time: tip.time,
            vouched: tip.finalized,
            listing: self.chain.provider(&self.account, best).await?,
            description: self.chain.description(&self.account, best).await?,
            has_descriptions: self.chain.has_descriptions(best).await?,
            strict_from,
            renewal_limit: self.chain.renewal_limit(&self.account, best).await?,
            certified_until: self.certified_until(best).await?,
            economy: self.chain.lease_params(best).await?.economy,
            purse: Purse {
                xe: self.chain.xe(&self.account, best).await?.free,
                xusd: self.chain.xusd(&self.account, best).await?.free,
                reserve: fees::reserve(self.leases.values().flat_map(|entry| &entry.best)),
            },
            sentinels: self.chain.sentinels(best).await?.accounts.into(),
            leases: self.leases.clone(),
            prospects,
        }))
    }
}
