//! `timekeeper_attest` and `timekeeper_gather`.

use crate::{Cooldown, Exchange};
use jsonrpsee::{core::RpcResult, proc_macros::rpc, types::ErrorObjectOwned};
use parking_lot::Mutex;
use std::{fmt::Display, sync::Arc, time::Instant};
use tenure_attestation::Attestation;
use tenure_hash::Hash;

const BAD_IDENTIFIER: i32 = jsonrpsee::types::error::INVALID_PARAMS_CODE;
const RATE_LIMITED: i32 = 9_001;
const NOT_TIMEKEEPER: i32 = 9_002;
const NO_QUORUM: i32 = 9_003;

/// An attestation as JSON. The timestamp is a decimal string, because it passes 2^53.
#[derive(Clone, serde::Serialize)]
#[serde(rename_all = "camelCase")]
pub struct JsonAttestation {
    public_key: String,
    timestamp: String,
    signature: String,
}

impl From<Attestation> for JsonAttestation {
    fn from(attestation: Attestation) -> Self {
        Self {
            public_key: tenure_input::to_hex(&attestation.public_key),
            timestamp: attestation.timestamp.to_string(),
            signature: tenure_input::to_hex(&attestation.signature),
        }
    }
}

#[rpc(server, namespace = "timekeeper")]
pub trait TimekeeperApi {
    /// This node's signature on the present time and a 32-byte identifier.
    #[method(name = "attest", blocking)]
    fn attest(&self, identifier: String) -> RpcResult<JsonAttestation>;

    /// A quorum of such signatures.
    #[method(name = "gather")]
    async fn gather(&self, identifier: String) -> RpcResult<Vec<JsonAttestation>>;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Method {
    Attest,
    Gather,
}

/// The methods. All RPC callers together count as one peer of each.
#[derive(Clone)]
pub struct Rpc {
    exchange: Arc<Exchange>,
    answered: Arc<Mutex<Cooldown<Method>>>,
}

fn refuse(code: i32, cause: impl Display) -> ErrorObjectOwned {
    ErrorObjectOwned::owned(code, cause.to_string(), None::<()>)
}

impl Rpc {
    pub fn new(exchange: Arc<Exchange>) -> Self {
        Self { exchange, answered: Arc::default() }
    }

    fn admit(&self, method: Method, identifier: &str) -> RpcResult<Hash> {
        let identifier = tenure_input::hex(identifier)
            .map_err(|cause| refuse(BAD_IDENTIFIER, format!("identifier: {cause}")))?;
        self.answered
            .lock()
            .admit(method, identifier, Instant::now())
            .map_err(|wait| refuse(RATE_LIMITED, wait))?;
        Ok(identifier)
    }
}

#[async_trait::async_trait]
impl TimekeeperApiServer for Rpc {
    fn attest(&self, identifier: String) -> RpcResult<JsonAttestation> {
        let untrusted = || {
            refuse(NOT_TIMEKEEPER, "this node is not a --timekeeper with a key in sys.timekeepers")
        };
        let key = *self.exchange.own_keys().first().ok_or_else(untrusted)?;
        let identifier = self.admit(Method::Attest, &identifier)?;
        self.exchange.metrics().count_request(true);
        self.exchange.sign(&[key], &identifier).pop().map(Into::into).ok_or_else(untrusted)
    }

    async fn gather(&self, identifier: String) -> RpcResult<Vec<JsonAttestation>> {
        let identifier = self.admit(Method::Gather, &identifier)?;
        let quorum =
            self.exchange.gather(identifier).await.map_err(|cause| refuse(NO_QUORUM, cause))?;
        Ok(quorum.into_iter().map(Into::into).collect())
    }
}
