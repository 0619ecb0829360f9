//! What has been told. That changes in the same write that queues the notice, so a crash can
//! neither lose one nor make a second.

use crate::{
    alarms::{Raised, Told},
    mail::{self, Queue},
    notice::{Kind, Notice},
    Error,
};
use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};
use tenure_attestation::Nanos;
use tenure_client::AccountId;
use tenure_consumer::journal;
use tenure_evidence::{Store, Table};
use tenure_lease::LeaseId;

pub(crate) const TOLD: Table<Told> = Table::new(40);
pub(crate) const RAISED: Table<Raised> = Table::new(41);

/// An account's row in [`RAISED`]. The agent's own is under zeros.
pub(crate) fn raised_key(account: Option<&AccountId>) -> [u8; 32] {
    account.cloned().map_or([0; 32], Into::into)
}

pub(crate) struct Memory {
    store: Arc<Store>,
    queues: Vec<Queue>,
    leases: HashMap<LeaseId, Told>,
    accounts: HashMap<[u8; 32], Raised>,
    /// What has yet to be written.
    changed_leases: BTreeSet<LeaseId>,
    changed_accounts: BTreeSet<[u8; 32]>,
    news: Vec<(Kind, Option<AccountId>, Option<LeaseId>)>,
}

impl Memory {
    pub(crate) fn load(store: Arc<Store>, queues: Vec<Queue>) -> Result<Self, Error> {
        let rows = store.read()?;
        Ok(Self {
            leases: rows.all(&TOLD)?.into_iter().collect(),
            accounts: rows.all(&RAISED)?.into_iter().collect(),
            store,
            queues,
            changed_leases: BTreeSet::new(),
            changed_accounts: BTreeSet::new(),
            news: Vec::new(),
        })
    }

    /// Applies a rule to a lease, of which `first` is known if it is new.
    pub(crate) fn of_lease<News: IntoIterator<Item = Kind>>(
        &mut self,
        (id, first): (LeaseId, Told),
        rule: impl FnOnce(&mut Told) -> News,
    ) {
        let mut told = self.leases.get(&id).cloned().unwrap_or(first);
        let news = rule(&mut told).into_iter();
        self.news.extend(news.map(|kind| (kind, Some(told.account.clone()), Some(id))));
        if self.leases.get(&id) != Some(&told) {
            self.leases.insert(id, told);
            self.changed_leases.insert(id);
        }
    }

    /// The same for an account, or for the agent itself.
    pub(crate) fn of_account(
        &mut self,
        account: Option<&AccountId>,
        rule: impl FnOnce(&mut Raised) -> Option<Kind>,
    ) {
        let key = raised_key(account);
        let raised = self.accounts.entry(key).or_default();
        let before = raised.clone();
        self.news.extend(rule(raised).map(|kind| (kind, account.cloned(), None)));
        self.changed_accounts.extend((before != *raised).then_some(key));
    }

    /// Forgets the leases that have left the chain, with their evidence.
    pub(crate) fn forget(
        &mut self,
        is_gone: impl Fn(&LeaseId, &Told) -> bool,
    ) -> Result<(), Error> {
        for (id, told) in self.leases.extract_if(|id, told| is_gone(id, told)) {
            journal::prune(&self.store, &id, u32::MAX)?;
            journal::diary::forget(&self.store, &id);
            self.news.extend(told.gone().map(|kind| (kind, Some(told.account), Some(id))));
            self.changed_leases.insert(id);
        }
        Ok(())
    }

    /// Writes what has changed. Returns the new notices, and whether any that waited were dropped.
    pub(crate) fn commit(&mut self, now: Nanos) -> Result<(Vec<Notice>, bool), Error> {
        let notice = |(kind, account, lease): &(Kind, Option<AccountId>, Option<LeaseId>)| {
            Notice::new(kind.clone(), account.as_ref(), lease.as_ref(), now)
        };
        let (notices, mut dropped) = (Vec::from_iter(self.news.iter().map(notice)), false);
        if notices.is_empty() && self.changed_leases.is_empty() && self.changed_accounts.is_empty()
        {
            return Ok((notices, dropped));
        }
        self.store.write(|rows| {
            for id in &self.changed_leases {
                match self.leases.get(id) {
                    Some(told) => rows.put(&TOLD, id, 0, told)?,
                    None => rows.remove(&TOLD, id, 0..1)?,
                }
            }
            for key in &self.changed_accounts {
                rows.put(&RAISED, key, 0, &self.accounts[key])?;
            }
            for queue in &self.queues {
                for notice in &notices {
                    dropped |= mail::enqueue(rows, queue, notice)?;
                }
            }
            Ok::<_, Error>(())
        })?;
        self.news.clear();
        self.changed_leases.clear();
        self.changed_accounts.clear();
        Ok((notices, dropped))
    }
}
