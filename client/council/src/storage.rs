//! Reading any entry of the chain's storage.

use crate::{
    shape::{camel, same, Walk},
    value::Value,
};
use scale_encode::{EncodeAsType, TypeResolver};
use serde_json::{json, Value as Json};
use sp_core::Bytes;
use tenure_client::{Chain, Error, Head, Metadata};
use tenure_input::quotable;

/// A part of a storage key, encoded already.
pub(crate) struct Raw(pub Vec<u8>);

impl EncodeAsType for Raw {
    fn encode_as_type_to<R: TypeResolver>(
        &self,
        _: R::TypeId,
        _: &R,
        output: &mut Vec<u8>,
    ) -> Result<(), scale_encode::Error> {
        output.extend(&self.0);
        Ok(())
    }
}

/// One place in the storage.
pub struct Entry {
    key: Vec<u8>,
    ty: u32,
    default: Option<Vec<u8>>,
}

#[derive(serde::Serialize)]
pub struct Stored {
    pub key: Bytes,
    pub value: Value,
}

pub(crate) async fn raw(chain: &Chain, key: &[u8], at: Head) -> Result<Option<Vec<u8>>, Error> {
    let stored: Option<Bytes> =
        chain.rpc("state_getStorage", json!([Bytes(key.into()), at.hash])).await?;
    Ok(stored.map(|bytes| bytes.0))
}

impl Entry {
    /// `name` is such as `session.nextKeys`, and a map needs all of its `keys`.
    pub fn new(metadata: &Metadata, name: &str, keys: &[Json]) -> Result<Self, String> {
        let (first, second) = name.split_once('.').unwrap_or((name, ""));
        let missing = format!("the chain stores no {}", quotable(name));
        let pallet = metadata.described().pallets().find(|pallet| same(pallet.name(), first));
        let (pallet, storage) = pallet.and_then(|it| Some((it, it.storage()?))).ok_or(&missing)?;
        let entry = storage.entries().iter().find(|entry| same(entry.name(), second));
        let entry = entry.ok_or_else(|| {
            let names = Vec::from_iter(storage.entries().iter().flat_map(|it| camel(it.name())));
            format!("{missing}. That pallet has: {}", names.join(", "))
        })?;
        if keys.len() != entry.keys().len() {
            return Err(format!(
                "its keys must number {}, and are {}",
                entry.keys().len(),
                keys.len()
            ));
        }
        let parts = entry.keys().zip(keys).map(|(part, given)| {
            let mut bytes = Vec::new();
            Walk::new(metadata).write(part.key_id, given, &mut bytes, 0).map(|()| Raw(bytes))
        });
        let parts: Vec<_> = parts.collect::<Result<_, _>>()?;
        let key = metadata.storage_key((pallet.name(), entry.name()), parts);
        let key = key.map_err(|cause| cause.to_string())?;
        Ok(Self { key, ty: entry.value_ty(), default: entry.default_value().map(Into::into) })
    }

    pub(crate) async fn bytes(&self, chain: &Chain, at: Head) -> Result<Option<Vec<u8>>, Error> {
        Ok(raw(chain, &self.key, at).await?.or_else(|| self.default.clone()))
    }

    pub async fn read(&self, chain: &Chain, at: Head) -> Result<Stored, Error> {
        let (metadata, bytes) = (chain.metadata(at).await?, self.bytes(chain, at).await?);
        let value = bytes.map(|bytes| Walk::new(&metadata).read(self.ty, &mut &bytes[..], 0));
        let value = value.transpose().map_err(Error::Undecodable)?.unwrap_or(Value::Nothing);
        Ok(Stored { key: self.key.clone().into(), value })
    }
}
