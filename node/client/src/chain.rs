//! Typed reads of blocks, storage and the clock.

use crate::{Error, Transport};
use codec::{Decode, Encode};
use frame_system::EventRecord;
use pallet_uptime_claims::SentinelSet;
use serde::de::DeserializeOwned;
use serde_json::{json, Value};
use sp_core::{Bytes, H256};
use std::sync::Arc;
use tenure_attestation::TimekeeperSet;
use tenure_clock::{BlockRecord, Rules};
use tenure_runtime::{Header, Runtime, RuntimeEvent};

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

    pub async fn spec_version(&self, at: Head) -> Result<u32, Error> {
        let version: Value = self.rpc("state_getRuntimeVersion", json!([at.hash])).await?;
        let number = version["specVersion"].as_u64().and_then(|number| number.try_into().ok());
        number.ok_or(Error::Undecodable("no specVersion".into()))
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

    /// The rules for the block after `at`.
    pub async fn clock_rules(&self, at: Head) -> Result<Rules, Error> {
        self.runtime("ClockApi_rules", (), at).await
    }

    pub async fn timekeepers(&self, at: Head) -> Result<Option<TimekeeperSet>, Error> {
        self.runtime("TimekeepersApi_timekeepers", (), at).await
    }

    /// Whether this is a development or a local chain, where well-known keys belong.
    pub async fn is_for_testing(&self) -> Result<bool, Error> {
        let kind: Value = self.rpc("system_chainType", json!([])).await?;
        Ok(kind == "Development" || kind == "Local")
    }

    pub async fn sentinels(&self, at: Head) -> Result<SentinelSet, Error> {
        Ok(self
            .storage(pallet_uptime_claims::Sentinels::<Runtime>::hashed_key(), at)
            .await?
            .unwrap_or_default())
    }
}
