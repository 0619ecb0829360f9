//! A consumer's leases, at a cost that does not grow with anyone else's.

use crate::{error::undecodable, raw, AccountId, Chain, Error, Head};
use codec::Decode;
use serde_json::json;
use sp_core::Bytes;
use tenure_lease::{Lease, LeaseId, LAST_LEASE_ID, MAX_PAGE};

/// The keys of leases and of their index both end in the lease's hash.
fn id_in(key: &Bytes) -> Result<LeaseId, Error> {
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
        if !self.has_consumer_index(at).await? {
            let mut all = self.leases(None, at).await?;
            all.retain(|(_, lease)| lease.consumer == *consumer);
            return Ok(all);
        }
        let metadata = self.metadata(at).await?;
        let index = Bytes(metadata.storage_key(("Leases", "ByConsumer"), (raw(consumer),))?);
        let map = metadata.storage_key(("Leases", "Leases"), ())?;
        let (mut all, mut after) = (Vec::new(), None);
        loop {
            let page = json!([index, MAX_PAGE, after, at.hash]);
            let mut entries: Vec<Bytes> = self.rpc("state_getKeysPaged", page).await?;
            let keys = entries.iter().map(|entry| Ok(Bytes([&map[..], &id_in(entry)?].concat())));
            let keys: Vec<Bytes> = keys.collect::<Result<_, Error>>()?;
            for (key, value) in self.stored_under(&keys, at).await? {
                all.push((id_in(&key)?, Lease::decode(&mut &value[..]).map_err(undecodable)?));
            }
            if entries.len() < MAX_PAGE as usize {
                return Ok(all);
            }
            after = entries.pop();
        }
    }
}
