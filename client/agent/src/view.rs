//! One view of the chain for all leases. It reads each block's events, and then only the leases
//! that those name, so its cost follows what happens and not how many leases there are.

use futures::{stream, StreamExt, TryStreamExt};
use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Bound,
    sync::Arc,
};
use tenure_attestation::PublicKey;
use tenure_client::{AccountId, Chain, Error, Event, Head};
use tenure_consumer::{Heads, Sight, Station};
use tenure_lease::{Balance, LeaseId};

/// After a longer step than this, listing the leases again is cheaper than reading the blocks.
const MAX_BLOCKS: usize = 64;
/// So many leases are read between two looks at the heads, and so many at once.
const LEASES_A_ROUND: usize = 128;
const READS_AT_ONCE: usize = 8;

/// What one round has found.
pub(crate) struct Changes {
    pub genesis: [u8; 32],
    /// Each lease that was read, unless the chain has it no more.
    pub sights: Vec<(LeaseId, Option<Sight>)>,
    /// Once all leases are up to date: the accounts, with their free XUSD and XE.
    pub whole: Option<BTreeMap<AccountId, [Balance; 2]>>,
    pub heads: Heads,
}

pub(crate) struct View {
    station: Arc<Station>,
    genesis: Option<[u8; 32]>,
    /// Heartbeat keys whose accounts are to be followed, and are not known.
    orphans: BTreeSet<PublicKey>,
    accounts: BTreeSet<AccountId>,
    /// Those whose leases have been listed.
    listed: BTreeSet<AccountId>,
    /// Up to where events have been read.
    at: Option<Heads>,
    /// With each one's provider.
    leases: BTreeMap<LeaseId, AccountId>,
    stale: BTreeSet<LeaseId>,
    swept: LeaseId,
}

/// The blocks that are left or entered between two heads, unless they are too many.
async fn route(chain: &Chain, mut from: Head, mut to: Head) -> Result<Option<Vec<Head>>, Error> {
    let mut blocks = Vec::new();
    while from != to {
        if blocks.len() + from.number.abs_diff(to.number) as usize > MAX_BLOCKS {
            return Ok(None);
        }
        let higher = if from.number > to.number { &mut from } else { &mut to };
        blocks.push(*higher);
        *higher = chain.parent(*higher).await?;
    }
    Ok(Some(blocks))
}

impl View {
    pub(crate) fn new(station: Arc<Station>, orphans: BTreeSet<PublicKey>) -> Self {
        Self {
            station,
            genesis: None,
            orphans,
            accounts: BTreeSet::new(),
            listed: BTreeSet::new(),
            at: None,
            leases: BTreeMap::new(),
            stale: BTreeSet::new(),
            swept: [0; 32],
        }
    }

    pub(crate) fn follow(&mut self, accounts: &BTreeSet<AccountId>) {
        self.accounts.extend(accounts.iter().cloned());
    }

    /// Whether leases wait to be read.
    pub(crate) fn is_behind(&self) -> bool {
        !self.stale.is_empty()
    }

    fn note(&mut self, event: &Event) {
        let account = |field| event.field::<AccountId>(field).ok();
        if let Ok(id) = event.field::<LeaseId>("lease") {
            let is_ours = account("consumer").is_some_and(|it| self.accounts.contains(&it));
            self.stale.extend((is_ours || self.leases.contains_key(&id)).then_some(id));
        } else if let Some(provider) = account("provider").filter(|_| event.is("Leases", "Offered"))
        {
            // Its endpoint may have moved.
            self.stale
                .extend(self.leases.iter().filter(|(_, it)| **it == provider).map(|(id, _)| *id));
        }
    }

    /// Tells whether every block on the way could be read.
    async fn read_events(&mut self, chain: &Chain, from: Heads, to: Heads) -> Result<bool, Error> {
        for (from, to) in [(from.best, to.best), (from.finalized, to.finalized)] {
            let Some(blocks) = route(chain, from, to).await? else { return Ok(false) };
            for block in blocks {
                chain.events(block).await?.iter().for_each(|event| self.note(event));
            }
        }
        Ok(true)
    }

    async fn list(&mut self, chain: &Chain, heads: Heads) -> Result<(), Error> {
        if !self.orphans.is_empty() {
            let all = chain.leases(None, heads.best).await?.into_iter().map(|(_, lease)| lease);
            let ours = all.filter(|lease| self.orphans.contains(&lease.request.heartbeat_key));
            self.accounts.extend(ours.map(|lease| lease.consumer));
            self.orphans.clear();
        }
        for account in &self.accounts - &self.listed {
            self.stale
                .extend(chain.leases_of(&account, heads.best).await?.iter().map(|(id, _)| *id));
            self.listed.insert(account);
        }
        Ok(())
    }

    /// Finds nothing if the chain has not moved. After an error, the next round makes up for it.
    pub(crate) async fn advance(&mut self) -> Result<Option<Changes>, Error> {
        let (chain, heads) = (self.station.chain.clone(), self.station.look().await?);
        if self.at == Some(heads) && self.stale.is_empty() && self.listed == self.accounts {
            return Ok(None);
        }
        // A node may have dropped the fork that the last round was on, or never have had it.
        let followed = match self.at.take() {
            Some(from) => self.read_events(&chain, from, heads).await.unwrap_or(false),
            None => false,
        };
        if !followed {
            // The past would be told as news.
            if chain.is_syncing().await? {
                return Ok(None);
            }
            self.listed.clear();
            self.stale.extend(self.leases.keys());
        }
        self.at = Some(heads);
        let genesis = match self.genesis {
            Some(known) => known,
            None => *self.genesis.insert(chain.head_at(0).await?.ok_or(Error::NoBlock(0))?.hash.0),
        };
        self.list(&chain, heads).await?;

        // No event tells that a closed lease is forgotten, so all are also read in turn.
        let after = self.leases.range((Bound::Excluded(self.swept), Bound::Unbounded)).next();
        if let Some((id, _)) = after.or(self.leases.first_key_value()) {
            self.swept = *id;
            self.stale.insert(*id);
        }
        let (ids, chain) =
            (Vec::from_iter(self.stale.iter().copied().take(LEASES_A_ROUND)), &chain);
        let read = |id| async move { Ok::<_, Error>((id, Sight::read(chain, id, heads).await?)) };
        let sights: Vec<_> =
            stream::iter(ids).map(read).buffered(READS_AT_ONCE).try_collect().await?;
        let mut whole = (sights.len() == self.stale.len()).then(BTreeMap::new);
        if let Some(funds) = &mut whole {
            for account in &self.accounts {
                let (xusd, xe) =
                    (chain.xusd(account, heads.best).await?, chain.xe(account, heads.best).await?);
                funds.insert(account.clone(), [xusd.free, xe.free]);
            }
        }
        for (id, sight) in &sights {
            self.stale.remove(id);
            match sight {
                Some(sight) => self.leases.insert(*id, sight.newest.request.provider.clone()),
                None => self.leases.remove(id),
            };
        }
        Ok(Some(Changes { genesis, sights, whole, heads }))
    }
}
