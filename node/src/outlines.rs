//! The RPC method that outlines all leases. Substrate's own methods look each value up by itself,
//! and send all of it, which is several times the work.

use crate::parts::Client;
use codec::{Decode, Encode};
use jsonrpsee::{
    types::{error::INTERNAL_ERROR_CODE, ErrorObjectOwned},
    RpcModule,
};
use sc_client_api::{StorageKey, StorageProvider};
use sp_core::{storage::StorageData, Bytes, H256};
use std::{error::Error, sync::Arc};
use tenure_client::{Outline, OUTLINES_AT_ONCE, OUTLINES_METHOD};
use tenure_lease::Lease;
use tenure_runtime::Runtime;

fn page(client: &Client, after: Option<H256>, at: H256) -> Result<Bytes, Box<dyn Error>> {
    let key_of = |id: H256| pallet_leases::Leases::<Runtime>::hashed_key_for(id.0);
    let mut map = key_of(H256::zero());
    map.truncate(map.len() - H256::len_bytes());
    let (map, after) = (StorageKey(map), after.map(|id| StorageKey(key_of(id))));
    let mut page = Vec::new();
    for (key, StorageData(value)) in
        client.storage_pairs(at, Some(&map), after.as_ref())?.take(OUTLINES_AT_ONCE)
    {
        let id = *key.0.last_chunk().ok_or("a lease's key is too short")?;
        page.push(Outline::new((id, Lease::decode(&mut &value[..])?)));
    }
    Ok(Bytes(page.encode()))
}

pub fn rpc(client: Arc<Client>) -> Result<RpcModule<Client>, sc_service::Error> {
    let mut module = RpcModule::from_arc(client);
    let added = module.register_blocking_method(OUTLINES_METHOD, |params, client, _| {
        let (after, at) = params.parse()?;
        page(&client, after, at).map_err(|cause| {
            ErrorObjectOwned::owned(INTERNAL_ERROR_CODE, cause.to_string(), None::<()>)
        })
    });
    added.map_err(|error| sc_service::Error::Application(error.into()))?;
    Ok(module)
}
