//! Typed reads of the chain.

use crate::{Error, Transport};
use codec::{Decode, Encode};
use frame_system::EventRecord;
use pallet_uptime_claims::{ClaimRecord, Dispute, SentinelSet};
use serde::de::DeserializeOwned;
use serde_json::{json, Value};
use sp_core::{Bytes, H256};
use std::sync::Arc;
use tenure_clock::BlockRecord;
use tenure_hash::Hash;
use tenure_lease::{Lease, LeaseId, Provider, MAX_PAGE};
use tenure_runtime::{AccountId, Header, Runtime, RuntimeEvent};
use tenure_workload::SignedCertificate;

/// A block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Head {
    pub hash: H256,
    pub number: u32,
}

/// A node's view of the chain.
#[derive(Clone)]
pub struct Chain(Arc<dyn Transport>);

fn decode<T: Decode>(bytes: Bytes) -> Result<T, Error> {
    T::decode(&mut &bytes[..]).map_err(|cause| Error::Undecodable(cause.to_string()))
}

impl Chain {
    pub fn new(transport: Arc<dyn Transport>) -> Self {
        Self(transport)
    }

    /// Calls an RPC method. `params` is a JSON array.
    pub async fn rpc<T: DeserializeOwned>(&self, method: &str, params: Value) -> Result<T, Error> {
        let params = if let Value::Array(list) = params { list } else { vec![params] };
        serde_json::from_value(self.0.call(method, params).await?)
            .map_err(|cause| Error::Undecodable(cause.to_string()))
    }

    /// The best block.
    pub async fn best(&self) -> Result<Head, Error> {
        let header: Header = self.rpc("chain_getHeader", json!([])).await?;
        Ok(Head { hash: header.hash(), number: header.number })
    }

    /// The newest finalised block.
    pub async fn finalized(&self) -> Result<Head, Error> {
        let hash: H256 = self.rpc("chain_getFinalizedHead", json!([])).await?;
        let header: Header = self.rpc("chain_getHeader", json!([hash])).await?;
        Ok(Head { hash, number: header.number })
    }

    /// The best chain's block with this number.
    pub async fn head_at(&self, number: u32) -> Result<Option<Head>, Error> {
        let hash: Option<H256> = self.rpc("chain_getBlockHash", json!([number])).await?;
        Ok(hash.map(|hash| Head { hash, number }))
    }

    /// The block before `block`, which is not genesis.
    pub async fn parent(&self, block: Head) -> Result<Head, Error> {
        let header: Header = self.rpc("chain_getHeader", json!([block.hash])).await?;
        Ok(Head { hash: header.parent_hash, number: block.number.saturating_sub(1) })
    }

    /// What happened in a block.
    pub async fn events(&self, at: Head) -> Result<Vec<EventRecord<RuntimeEvent, H256>>, Error> {
        let key = frame_support::storage::storage_prefix(b"System", b"Events");
        Ok(self.storage(key, at).await?.unwrap_or_default())
    }

    /// Whether the node is far behind its peers.
    pub async fn is_syncing(&self) -> Result<bool, Error> {
        Ok(self.rpc::<Value>("system_health", json!([])).await?["isSyncing"] == true)
    }

    /// One storage entry.
    pub async fn storage<T: Decode>(
        &self,
        key: impl Into<Vec<u8>>,
        at: Head,
    ) -> Result<Option<T>, Error> {
        let params = json!([Bytes(key.into()), at.hash]);
        self.rpc::<Option<Bytes>>("state_getStorage", params).await?.map(decode).transpose()
    }

    /// Calls a runtime API.
    pub async fn runtime<T: Decode>(
        &self,
        name: &str,
        arguments: impl Encode,
        at: Head,
    ) -> Result<T, Error> {
        let params = json!([name, Bytes(arguments.encode()), at.hash]);
        decode(self.rpc("state_call", params).await?)
    }

    /// What the clock remembers of block `number`.
    pub async fn block_record(&self, number: u32, at: Head) -> Result<Option<BlockRecord>, Error> {
        self.storage(pallet_clock::History::<Runtime>::hashed_key_for(number), at).await
    }

    pub async fn lease(&self, id: &LeaseId, at: Head) -> Result<Option<Lease>, Error> {
        self.storage(pallet_leases::Leases::<Runtime>::hashed_key_for(id), at).await
    }

    /// All leases, or all of one provider's.
    pub async fn leases(
        &self,
        provider: Option<&AccountId>,
        at: Head,
    ) -> Result<Vec<(LeaseId, Lease)>, Error> {
        let mut all: Vec<(LeaseId, Lease)> = Vec::new();
        loop {
            let arguments = (provider, all.last().map(|(id, _)| *id), MAX_PAGE);
            let page: Vec<_> = self.runtime("LeasesApi_leases", arguments, at).await?;
            let last = page.len() < MAX_PAGE as usize;
            all.extend(page);
            if last {
                return Ok(all);
            }
        }
    }

    pub async fn provider(&self, account: &AccountId, at: Head) -> Result<Option<Provider>, Error> {
        self.storage(pallet_leases::Providers::<Runtime>::hashed_key_for(account), at).await
    }

    /// The URL that a provider has published.
    pub async fn endpoint(&self, account: &AccountId, at: Head) -> Result<Option<String>, Error> {
        let entry = self.provider(account, at).await?;
        Ok(entry.map(|entry| String::from_utf8_lossy(&entry.offer.endpoint).into_owned()))
    }

    /// A provider's newest certificate.
    pub async fn certificate_of(
        &self,
        account: &AccountId,
        at: Head,
    ) -> Result<Option<SignedCertificate>, Error> {
        self.runtime("CertificatesApi_certificate", account, at).await
    }

    /// A certificate by its hash.
    pub async fn certificate(
        &self,
        hash: &Hash,
        at: Head,
    ) -> Result<Option<SignedCertificate>, Error> {
        let key = pallet_certificates::Certificates::<Runtime>::hashed_key_for(hash);
        Ok(self.storage::<pallet_certificates::Stored>(key, at).await?.map(|stored| stored.signed))
    }

    /// A lease's claims that are in their windows, by index, oldest first.
    pub async fn unpaid_claims(
        &self,
        id: &LeaseId,
        lease: &Lease,
        at: Head,
    ) -> Result<Vec<(u32, ClaimRecord)>, Error> {
        let mut found = Vec::new();
        for index in (0..lease.claims).rev() {
            if found.len() == lease.unpaid_claims as usize {
                break;
            }
            let key = pallet_uptime_claims::Claims::<Runtime>::hashed_key_for(id, index);
            found.extend(self.storage(key, at).await?.map(|record| (index, record)));
        }
        found.reverse();
        Ok(found)
    }

    /// How many of a lease's first claims have all been paid.
    pub async fn paid_claims(&self, id: &LeaseId, lease: &Lease, at: Head) -> Result<u32, Error> {
        Ok(self
            .unpaid_claims(id, lease, at)
            .await?
            .first()
            .map_or(lease.claims, |(index, _)| *index))
    }

    /// What has been raised about a claim.
    pub async fn dispute(&self, id: &LeaseId, index: u32, at: Head) -> Result<Dispute, Error> {
        let key = pallet_uptime_claims::Disputes::<Runtime>::hashed_key_for(id, index);
        Ok(self.storage(key, at).await?.unwrap_or_default())
    }

    pub async fn sentinels(&self, at: Head) -> Result<SentinelSet, Error> {
        Ok(self
            .storage(pallet_uptime_claims::Sentinels::<Runtime>::hashed_key(), at)
            .await?
            .unwrap_or_default())
    }
}
