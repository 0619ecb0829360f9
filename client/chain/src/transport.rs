//! The two ways to a node's RPC methods.

use crate::Error;
use jsonrpsee::{
    core::{client::ClientT, ClientError},
    types::ErrorObjectOwned,
    ws_client::{WsClient, WsClientBuilder},
    MethodsError, RpcModule,
};
use serde_json::Value;
use std::{sync::Arc, time::Duration};
use tenure_input::printable;
use tokio::sync::Mutex;

const TIMEOUT: Duration = Duration::from_secs(20);
/// A full block, in hex, with room to spare.
const MAX_RESPONSE_BYTES: u32 = 32 << 20;

/// Makes one JSON-RPC call.
#[async_trait::async_trait]
pub trait Transport: Send + Sync {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error>;
}

fn refusal(error: ErrorObjectOwned) -> Error {
    let detail = error.data().map(|data| format!(": {data}")).unwrap_or_default();
    Error::Refused {
        code: error.code(),
        message: printable(format!("{}{detail}", error.message()).as_bytes()),
    }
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

/// A node at a URL.
pub struct Remote {
    url: String,
    socket: Mutex<Option<Arc<WsClient>>>,
}

impl Remote {
    /// A node serves HTTP and WebSocket on one port, so a URL may name either, or neither.
    pub fn new(url: &str) -> Result<Self, String> {
        let url = match url.trim().split_once("://").unwrap_or(("ws", url.trim())) {
            ("ws" | "http", rest) => format!("ws://{rest}"),
            ("wss" | "https", rest) => format!("wss://{rest}"),
            (other, _) => return Err(format!("{other:?} is not ws, wss, http or https")),
        };
        reqwest::Url::parse(&url).map_err(|cause| format!("{url:?} is not a URL: {cause}"))?;
        Ok(Self { url, socket: Mutex::default() })
    }

    async fn connect(&self) -> Result<Arc<WsClient>, ClientError> {
        let mut socket = self.socket.lock().await;
        if let Some(open) = socket.as_ref().filter(|open| open.is_connected()) {
            return Ok(open.clone());
        }
        let builder =
            WsClientBuilder::new().request_timeout(TIMEOUT).max_response_size(MAX_RESPONSE_BYTES);
        let opened = tokio::time::timeout(TIMEOUT, builder.build(&self.url)).await;
        Ok(socket.insert(Arc::new(opened.map_err(|_| ClientError::RequestTimeout)??)).clone())
    }
}

#[async_trait::async_trait]
impl Transport for Remote {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        match async { self.connect().await?.request(method, params).await }.await {
            Ok(value) => Ok(value),
            Err(ClientError::Call(error)) => Err(refusal(error)),
            Err(other) => {
                // A socket that has timed out may be dead without knowing it.
                self.socket.lock().await.take();
                Err(Error::Unreachable(format!("{}: {other}", self.url)))
            }
        }
    }
}
