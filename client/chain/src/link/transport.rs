//! A node's RPC methods.

use crate::{error::undecodable, Error, Head};
use jsonrpsee::{types::ErrorObjectOwned, MethodsError, RpcModule};
use serde::de::DeserializeOwned;
use serde_json::{json, Value};
use sp_core::H256;
use sp_runtime::traits::BlakeTwo256;
use tenure_input::printable;

pub(crate) type Header = sp_runtime::generic::Header<u32, BlakeTwo256>;

/// Makes one JSON-RPC call.
#[async_trait::async_trait]
pub trait Transport: Send + Sync {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error>;
}

/// Whether a call whose answer was lost may be made again. A second node would refuse a
/// transaction that the first had passed on, and its sender would then sign another.
pub(super) fn is_repeatable(method: &str) -> bool {
    !method.starts_with("author_") || method.starts_with("author_has")
}

pub(super) fn refusal(error: ErrorObjectOwned) -> Error {
    let detail = error.data().map(|data| format!(": {data}")).unwrap_or_default();
    Error::Refused {
        code: error.code(),
        message: printable(format!("{}{detail}", error.message()).as_bytes()),
    }
}

pub(super) async fn ask<T: DeserializeOwned>(
    node: &dyn Transport,
    method: &str,
    params: impl Into<Vec<Value>>,
) -> Result<T, Error> {
    serde_json::from_value(node.call(method, params.into()).await?).map_err(undecodable)
}

/// A node's newest final block.
pub(crate) async fn final_head(node: &dyn Transport) -> Result<Head, Error> {
    let hash: H256 = ask(node, "chain_getFinalizedHead", []).await?;
    let header: Option<Header> = ask(node, "chain_getHeader", [json!(hash)]).await?;
    // Two nodes behind one URL may answer in turn.
    let header = header.ok_or(Error::Unreachable("it lacks its own final block".into()))?;
    Ok(Head { hash, number: header.number })
}

/// The node that this code runs in.
#[async_trait::async_trait]
impl Transport for RpcModule<()> {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        jsonrpsee::Methods::call(self, method, params).await.map_err(|error| match error {
            MethodsError::JsonRpc(error) => refusal(error),
            other => Error::Unreachable(other.to_string()),
        })
    }
}
