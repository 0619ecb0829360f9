//! Leases in the order of their age, which the chain does not keep.
//!
//! A list is read whole once. When it is next asked for, only the leases that the blocks in between
//! have touched are read again. Nothing runs unless a list is asked for.

use std::{cmp::Reverse, collections::HashMap, sync::Arc};
use tenure_client::{AccountId, Chain, Error, Head, Outline, Whose};
use tenure_lease::LeaseId;
use tenure_refusal::Refusal;
use tokio::sync::Mutex;

/// A list that is further behind is read anew. A node keeps the states of 256 blocks.
const MOST_BLOCKS: u32 = 128;
/// A list of no more leases is cheaper to read anew than to follow.
const FEW: usize = 64;

/// A place in the order of age: a block, and a hash among the leases that it created.
pub(super) type Place = (u32, LeaseId);

pub(super) fn place_of(entry: &Outline) -> Place {
    (entry.created_at, entry.id)
}

/// The leases of one block, newest first.
struct List {
    at: Head,
    entries: Vec<Outline>,
}

impl List {
    fn new(at: Head, mut entries: Vec<Outline>) -> Self {
        entries.sort_by_key(|entry| Reverse(place_of(entry)));
        Self { at, entries }
    }

    async fn read(chain: &Chain, whose: &Whose, at: Head) -> Result<Self, Error> {
        Ok(Self::new(at, chain.outlines(whose, at).await?))
    }

    fn is_worth_following(&self, to: Head) -> bool {
        self.entries.len() > FEW && self.at.number.abs_diff(to.number) <= MOST_BLOCKS
    }

    /// The same list at another block, of any fork.
    async fn follow(&self, chain: &Chain, whose: &Whose, to: Head) -> Result<Self, Error> {
        let touched = match chain.leases_touched(self.at, to, MOST_BLOCKS).await {
            Ok(Some(touched)) => touched,
            Err(lost @ Error::Unreachable(_)) => return Err(lost),
            // The node may have pruned our block, or never have had it.
            Ok(None) | Err(_) => return Self::read(chain, whose, to).await,
        };
        let fresh = chain.leases_among(&Vec::from_iter(touched.iter().copied()), to).await?;
        let fresh = fresh.into_iter().map(Outline::new).filter(|entry| entry.is_of(whose));
        let same = self.entries.iter().filter(|entry| !touched.contains(&entry.id)).cloned();
        Ok(Self::new(to, same.chain(fresh).collect()))
    }
}

/// Some of a list's leases.
pub(crate) struct Selection {
    list: Arc<List>,
    only: Vec<Whose>,
}

impl Selection {
    /// Newest first.
    pub fn entries(&self) -> impl Iterator<Item = &Outline> {
        self.list.entries.iter().filter(|entry| self.only.iter().all(|whose| entry.is_of(whose)))
    }
}

type Shelf = Arc<Mutex<Option<Arc<List>>>>;

/// The lists that were asked for lately. A lease is in three at most, which bounds them.
#[derive(Clone)]
pub(crate) struct Lists {
    chain: Chain,
    shelves: Arc<Mutex<HashMap<Whose, Shelf>>>,
}

impl Lists {
    pub fn new(chain: Chain) -> Self {
        Self { chain, shelves: Arc::default() }
    }

    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    /// The leases between these two at `at`. One that is not named may be anyone.
    pub async fn between(
        &self,
        consumer: Option<AccountId>,
        provider: Option<AccountId>,
        at: Head,
    ) -> Result<Selection, Refusal> {
        let (consumer, provider) = (consumer.map(Whose::Consumer), provider.map(Whose::Provider));
        let indexed = match &consumer {
            Some(_) if self.chain.has_consumer_index(at).await? => consumer.clone(),
            _ => provider.clone(),
        };
        let list = self.list(indexed.unwrap_or(Whose::Anyone), at).await?;
        Ok(Selection { list, only: consumer.into_iter().chain(provider).collect() })
    }

    async fn shelf(&self, whose: &Whose, at: Head) -> Shelf {
        let is_useful = |shelf: &Shelf| {
            let is_worth = |list: &Arc<List>| list.is_worth_following(at);
            Arc::strong_count(shelf) > 1
                || shelf.try_lock().is_ok_and(|kept| kept.as_ref().is_some_and(is_worth))
        };
        let mut shelves = self.shelves.lock().await;
        shelves.retain(|_, shelf| is_useful(shelf));
        shelves.entry(whose.clone()).or_default().clone()
    }

    async fn list(&self, whose: Whose, at: Head) -> Result<Arc<List>, Refusal> {
        let (chain, mut kept) =
            (self.chain.clone(), self.shelf(&whose, at).await.lock_owned().await);
        // It goes on if the asker gives up, or a slow node's first list would never be whole.
        let update = tokio::spawn(async move {
            let list = match kept.as_ref() {
                Some(list) if list.at == at => return Ok(list.clone()),
                Some(list) if list.is_worth_following(at) => {
                    list.follow(&chain, &whose, at).await?
                }
                _ => List::read(&chain, &whose, at).await?,
            };
            Ok::<_, Error>(kept.insert(Arc::new(list)).clone())
        });
        Ok(update.await.map_err(Refusal::unavailable)??)
    }
}
