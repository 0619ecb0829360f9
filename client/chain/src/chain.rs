//! Typed reads of blocks, storage and the clock.

use crate::{
    error::undecodable,
    events::Record,
    link::{block_time, final_head, nanos, Header},
    metadata, EndpointState, Endpoints, Error, Event, Head, Metadata, Transport,
};
use codec::{Decode, Encode};
use frame_decode::storage::IntoEncodableValues;
use schnellru::{ByLength, LruMap};
use serde::{de::DeserializeOwned, Deserialize};
use serde_json::{json, Value};
use sp_core::{Bytes, H256};
use std::{sync::Arc, time::Duration};
use tenure_attestation::{system_time, Nanos, TimekeeperSet};
use tenure_clock::{BlockRecord, Rules};
use tenure_lease::disputes::SentinelSet;

/// How many blocks' runtimes are remembered, and how many runtimes' metadata.
const KNOWN_BLOCKS: u32 = 64;
const KNOWN_RUNTIMES: u32 = 4;

/// A node's view of the chain.
#[derive(Clone)]
pub struct Chain(Arc<Shared>);

enum Link {
    Direct(Arc<dyn Transport>),
    Chosen(Arc<Endpoints>),
}

struct Shared {
    link: Link,
    blocks: parking_lot::Mutex<LruMap<H256, Arc<Metadata>>>,
    /// Held while one is fetched, so that many readers fetch it once.
    runtimes: tokio::sync::Mutex<LruMap<Version, Arc<Metadata>>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Version {
    spec_version: u32,
}

fn decode<T: Decode>(bytes: Bytes) -> Result<T, Error> {
    T::decode(&mut &bytes[..]).map_err(undecodable)
}

#[async_trait::async_trait]
impl Transport for Chain {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        self.rpc(method, params.into()).await
    }
}

impl Chain {
    /// One node, taken as it is.
    pub fn new(transport: Arc<dyn Transport>) -> Self {
        Self::over(Link::Direct(transport))
    }

    /// Whichever of `endpoints` is in the best condition.
    pub fn through(endpoints: Endpoints) -> Self {
        Self::over(Link::Chosen(Arc::new(endpoints)))
    }

    fn over(link: Link) -> Self {
        let blocks = LruMap::new(ByLength::new(KNOWN_BLOCKS)).into();
        let runtimes = LruMap::new(ByLength::new(KNOWN_RUNTIMES)).into();
        Self(Arc::new(Shared { link, blocks, runtimes }))
    }

    /// The endpoints of [`Self::through`]. Each is looked at every few seconds while calls are made.
    pub fn endpoints(&self) -> Vec<EndpointState> {
        match &self.0.link {
            Link::Direct(_) => Vec::new(),
            Link::Chosen(endpoints) => endpoints.states(),
        }
    }

    /// From now on, a call that finds no endpoint waits this long for one before it fails.
    pub fn wait_out(&self, outage: Duration) {
        if let Link::Chosen(endpoints) = &self.0.link {
            endpoints.wait_out(outage);
        }
    }

    /// Calls an RPC method. `params` is a JSON array.
    pub async fn rpc<T: DeserializeOwned>(&self, method: &str, params: Value) -> Result<T, Error> {
        let params = if let Value::Array(list) = params { list } else { vec![params] };
        let answer = match &self.0.link {
            Link::Direct(node) => node.call(method, params).await?,
            Link::Chosen(endpoints) => endpoints.call(method, params).await?,
        };
        serde_json::from_value(answer).map_err(undecodable)
    }

    /// The best block.
    pub async fn best(&self) -> Result<Head, Error> {
        let header: Header = self.rpc("chain_getHeader", json!([])).await?;
        Ok(Head { hash: header.hash(), number: header.number })
    }

    /// The newest finalised block.
    pub async fn finalized(&self) -> Result<Head, Error> {
        match &self.0.link {
            Link::Direct(node) => final_head(&**node).await,
            Link::Chosen(endpoints) => endpoints.finalized().await,
        }
    }

    /// A block's timestamp. That of genesis is 0.
    pub async fn time(&self, at: Head) -> Result<Nanos, Error> {
        Ok(nanos(self.storage(("Timestamp", "Now"), (), at).await?.unwrap_or(0)))
    }

    /// The time by the chain. This machine's clock only places it between the best block and the next.
    pub async fn now(&self) -> Result<Nanos, Error> {
        let best = self.best().await?;
        let (time, rules) = (self.time(best).await?, self.clock_rules(best).await?);
        let block = Nanos::try_from(block_time(&rules.config).as_nanos()).unwrap_or(Nanos::MAX);
        Ok(system_time().clamp(time, time.saturating_add(block)))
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
    pub async fn events(&self, at: Head) -> Result<Vec<Event>, Error> {
        Ok(self.records(at).await?.into_iter().map(|(_, event)| event).collect())
    }

    pub(crate) async fn records(&self, at: Head) -> Result<Vec<Record>, Error> {
        let Some(bytes) = self.stored_bytes(("System", "Events"), (), at).await? else {
            return Ok(Vec::new());
        };
        match self.metadata(at).await?.events(&bytes) {
            // A block that upgrades the runtime was itself made by the old one.
            Err(_) if at.number > 0 => self.metadata(self.parent(at).await?).await?.events(&bytes),
            records => records,
        }
    }

    /// Whether the node is far behind its peers.
    pub async fn is_syncing(&self) -> Result<bool, Error> {
        Ok(self.rpc::<Value>("system_health", json!([])).await?["isSyncing"] == true)
    }

    /// The metadata of the runtime that `at` holds.
    pub async fn metadata(&self, at: Head) -> Result<Arc<Metadata>, Error> {
        if let Some(known) = self.0.blocks.lock().get(&at.hash) {
            return Ok(known.clone());
        }
        let version: Version = self.rpc("state_getRuntimeVersion", json!([at.hash])).await?;
        let mut runtimes = self.0.runtimes.lock().await;
        let metadata = match runtimes.get(&version).cloned() {
            Some(known) => known,
            None => {
                let bytes: Option<Vec<u8>> = self
                    .execute("Metadata_metadata_at_version", metadata::VERSION.encode(), at)
                    .await?;
                let bytes = bytes.ok_or(Error::Unsupported("metadata".into()))?;
                Arc::new(Metadata::new(&bytes, version.spec_version)?)
            }
        };
        runtimes.insert(version, metadata.clone());
        self.0.blocks.lock().insert(at.hash, metadata.clone());
        Ok(metadata)
    }

    pub(crate) async fn stored_bytes(
        &self,
        entry: (&str, &str),
        keys: impl IntoEncodableValues,
        at: Head,
    ) -> Result<Option<Bytes>, Error> {
        let key = self.metadata(at).await?.storage_key(entry, keys)?;
        self.rpc("state_getStorage", json!([Bytes(key), at.hash])).await
    }

    /// Those of `keys` that have a value, each with that, in one call.
    pub(crate) async fn stored_under(
        &self,
        keys: &[Bytes],
        at: Head,
    ) -> Result<Vec<(Bytes, Bytes)>, Error> {
        #[derive(Deserialize)]
        struct Values {
            changes: Vec<(Bytes, Option<Bytes>)>,
        }
        if keys.is_empty() {
            return Ok(Vec::new());
        }
        let found: Vec<Values> = self.rpc("state_queryStorageAt", json!([keys, at.hash])).await?;
        let stored = found.into_iter().flat_map(|values| values.changes);
        Ok(stored.filter_map(|(key, value)| Some((key, value?))).collect())
    }

    /// One entry of a pallet's storage. `keys` is a tuple.
    pub async fn storage<T: Decode>(
        &self,
        entry: (&str, &str),
        keys: impl IntoEncodableValues,
        at: Head,
    ) -> Result<Option<T>, Error> {
        self.stored_bytes(entry, keys, at).await?.map(decode).transpose()
    }

    /// The same for an entry that an older runtime lacks. Programs are upgraded before it is.
    pub(crate) async fn newer_storage<T: Decode>(
        &self,
        entry: (&str, &str),
        keys: impl IntoEncodableValues,
        at: Head,
    ) -> Result<Option<T>, Error> {
        match self.metadata(at).await?.has_entry(entry.0, entry.1) {
            true => self.storage(entry, keys, at).await,
            false => Ok(None),
        }
    }

    /// Calls a method of a runtime API.
    pub async fn runtime<T: Decode>(
        &self,
        method: (&str, &str),
        arguments: impl Encode,
        at: Head,
    ) -> Result<T, Error> {
        let arguments = arguments.encode();
        let function = self.metadata(at).await?.function(method, &arguments)?;
        self.execute(&function, arguments, at).await
    }

    async fn execute<T: Decode>(
        &self,
        function: &str,
        input: Vec<u8>,
        at: Head,
    ) -> Result<T, Error> {
        decode(self.rpc("state_call", json!([function, Bytes(input), at.hash])).await?)
    }

    /// What the clock remembers of block `number`.
    pub async fn block_record(&self, number: u32, at: Head) -> Result<Option<BlockRecord>, Error> {
        self.storage(("Clock", "History"), (number,), at).await
    }

    /// The rules for the block after `at`.
    pub async fn clock_rules(&self, at: Head) -> Result<Rules, Error> {
        self.runtime(("ClockApi", "rules"), (), at).await
    }

    pub async fn timekeepers(&self, at: Head) -> Result<Option<TimekeeperSet>, Error> {
        self.runtime(("TimekeepersApi", "timekeepers"), (), at).await
    }

    /// Whether this is a development or a local chain, where well-known keys belong.
    pub async fn is_for_testing(&self) -> Result<bool, Error> {
        let kind: Value = self.rpc("system_chainType", json!([])).await?;
        Ok(kind == "Development" || kind == "Local")
    }

    pub async fn sentinels(&self, at: Head) -> Result<SentinelSet, Error> {
        Ok(self.storage(("UptimeClaims", "Sentinels"), (), at).await?.unwrap_or_default())
    }
}
