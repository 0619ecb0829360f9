//! An account's leases, at a cost that does not grow with anyone else's, and a lease by its first digits.

use crate::{error::undecodable, raw, AccountId, Chain, Error, Head};
use codec::Decode;
use serde_json::json;
use sp_core::Bytes;
use tenure_lease::{Lease, LeaseId, LAST_LEASE_ID};

const LEASES: (&str, &str) = ("Leases", "Leases");
/// The most keys that a node gives in one answer.
const KEYS_AT_ONCE: usize = 1_000;

/// Which leases are meant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Whose {
    Anyone,
    Consumer(AccountId),
    Provider(AccountId),
}

impl Whose {
    pub(crate) fn includes(&self, consumer: &AccountId, provider: &AccountId) -> bool {
        match self {
            Self::Anyone => true,
            Self::Consumer(only) => only == consumer,
            Self::Provider(only) => only == provider,
        }
    }
}

/// Why some digits name no lease.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unnamed {
    #[error("the chain has no such lease")]
    Unknown,
    #[error("several leases begin like that: give more digits")]
    Several(Vec<LeaseId>),
}

/// The keys of leases and of their indices all end in the lease's hash.
pub(crate) fn id_in(key: &Bytes) -> Result<LeaseId, Error> {
    key.last_chunk().copied().ok_or_else(|| undecodable("a lease's key is too short"))
}

impl Chain {
    /// Whether all leases are indexed by consumer. Some are not for a while after an upgrade.
    pub async fn has_consumer_index(&self, at: Head) -> Result<bool, Error> {
        Ok(self.newer_storage(("Leases", "IndexedUpTo"), (), at).await? == Some(LAST_LEASE_ID))
    }

    /// All of a consumer's leases that the chain still stores, by hash.
    pub async fn leases_of(
        &self,
        consumer: &AccountId,
        at: Head,
    ) -> Result<Vec<(LeaseId, Lease)>, Error> {
        self.scan_leases(&Whose::Consumer(consumer.clone()), at, |entry| entry).await
    }

    /// What `keep` makes of each of these leases, by hash.
    pub(crate) async fn scan_leases<T>(
        &self,
        whose: &Whose,
        at: Head,
        keep: impl Fn((LeaseId, Lease)) -> T,
    ) -> Result<Vec<T>, Error> {
        let metadata = self.metadata(at).await?;
        let index = Bytes(match whose {
            Whose::Consumer(who) if self.has_consumer_index(at).await? => {
                metadata.storage_key(("Leases", "ByConsumer"), (raw(who),))?
            }
            Whose::Provider(who) => metadata.storage_key(("Leases", "ByProvider"), (raw(who),))?,
            _ => metadata.storage_key(LEASES, ())?,
        });
        let (mut all, mut after) = (Vec::new(), None);
        loop {
            let page = json!([index, KEYS_AT_ONCE, after, at.hash]);
            let mut keys: Vec<Bytes> = self.rpc("state_getKeysPaged", page).await?;
            let ids: Vec<LeaseId> = keys.iter().map(id_in).collect::<Result<_, _>>()?;
            let mut found = self.leases_among(&ids, at).await?;
            found.retain(|(_, lease)| whose.includes(&lease.consumer, &lease.request.provider));
            crate::listing::add_page(&mut all, found.into_iter().map(&keep))?;
            if keys.len() < KEYS_AT_ONCE {
                return Ok(all);
            }
            after = keys.pop();
        }
    }

    /// Those of these leases that the chain stores, in the same order.
    pub async fn leases_among(
        &self,
        ids: &[LeaseId],
        at: Head,
    ) -> Result<Vec<(LeaseId, Lease)>, Error> {
        let (map, mut found) = (self.metadata(at).await?.storage_key(LEASES, ())?, Vec::new());
        for some in ids.chunks(KEYS_AT_ONCE) {
            let keys = Vec::from_iter(some.iter().map(|id| Bytes([&map[..], id].concat())));
            for (key, value) in self.stored_under(&keys, at).await? {
                found.push((id_in(&key)?, Lease::decode(&mut &value[..]).map_err(undecodable)?));
            }
        }
        Ok(found)
    }

    /// The one lease of the best block whose hash begins with these digits of
    /// [`tenure_input::lease_digits`].
    pub async fn lease_named(&self, digits: &str) -> Result<Result<LeaseId, Unnamed>, Error> {
        let even = digits.get(..digits.len() / 2 * 2).map(tenure_input::hex_bytes);
        let Some(Ok(bytes)) = even else { return Ok(Err(Unnamed::Unknown)) };
        let mut found = match LeaseId::try_from(&bytes[..]) {
            Ok(id) => Vec::from_iter(self.lease(&id, self.best().await?).await?.map(|_| id)),
            Err(_) => self.leases_beginning(&bytes, KEYS_AT_ONCE as u32).await?,
        };
        found.retain(|id| tenure_input::to_hex(id)[2..].starts_with(digits));
        Ok(match found[..] {
            [only] => Ok(only),
            [] => Err(Unnamed::Unknown),
            _ => Err(Unnamed::Several(found)),
        })
    }
}
