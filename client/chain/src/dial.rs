//! Calling a provider's endpoint. The provider is not trusted: its answer is bounded in size and
//! time, and it cannot redirect the caller.

use crate::{error::root_cause, AccountId};
use codec::{Decode, DecodeAll, Encode};
use reqwest::{
    header::{CONNECTION, UPGRADE},
    redirect::Policy,
    Client, ClientBuilder, RequestBuilder, Response, StatusCode, Upgraded, Url,
};
use std::{net::SocketAddr, time::Duration};
use tenure_attestation::signed_by;
use tenure_input::printable;
use tenure_lease::LeaseId;
use tenure_order::ports::{self, Published};
use tenure_uptime::access::{self, Access, SignedAccess};

const TIMEOUT: Duration = Duration::from_secs(10);
const MAX_REPLY_KIB: usize = 32;
/// Room for the status of the largest deployment.
const MAX_SECURED_REPLY_KIB: usize = 64;
const PROXY_VARIABLES: [&str; 6] =
    ["http_proxy", "https_proxy", "all_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"];

/// A provider gives its reason as `{"error": …}`, and a proxy in any form.
fn reason_in(body: &[u8]) -> String {
    let json: serde_json::Value = serde_json::from_slice(body).unwrap_or_default();
    printable(json["error"].as_str().map_or(body, str::as_bytes))
}

/// Why a call has no reply.
#[derive(Debug, thiserror::Error)]
pub enum DialError {
    /// Nothing answered.
    #[error("{0}")]
    Silent(String),
    #[error("{authority} answered {status}: {}", reason_in(body))]
    Refused { authority: String, status: StatusCode, body: Vec<u8> },
    /// The reply is not signed by the provider.
    #[error("{0}")]
    FalseSignature(String),
    /// What the provider published is no endpoint.
    #[error("{0}")]
    BadUrl(String),
    /// What answered cannot be used.
    #[error("{0}")]
    Unusable(String),
}

impl DialError {
    /// Whether the same call may succeed soon. A provider may not have seen the lease yet.
    pub fn may_pass(&self) -> bool {
        match self {
            Self::Silent(_) => true,
            Self::Refused { status, .. } => matches!(status.as_u16(), 404 | 429 | 503),
            Self::FalseSignature(_) | Self::BadUrl(_) | Self::Unusable(_) => false,
        }
    }

    /// Whether the provider says that its driver can never do what was asked.
    pub fn is_unsupported(&self) -> bool {
        matches!(self, Self::Refused { status: StatusCode::NOT_IMPLEMENTED, .. })
    }
}

fn bad_url(cause: impl ToString) -> DialError {
    DialError::BadUrl(cause.to_string())
}

/// A proxy would hide which address is dialled, and sentinels must know that it is a public one.
fn builder() -> ClientBuilder {
    Client::builder().no_proxy().redirect(Policy::none()).timeout(TIMEOUT)
}

/// A provider's endpoint.
#[derive(Clone)]
pub struct Endpoint {
    url: Url,
    client: Client,
}

impl Endpoint {
    pub fn new(url: &str) -> Result<Self, DialError> {
        let parsed = Url::parse(url).ok().filter(|url| url.scheme() == "http" && url.has_host());
        Self::with(
            parsed.ok_or_else(|| {
                bad_url(format!("{} is not an http:// URL", printable(url.as_bytes())))
            })?,
            &[],
        )
    }

    /// The same endpoint, reached at these addresses whatever its name resolves to later.
    pub fn pinned(self, addresses: &[SocketAddr]) -> Result<Self, DialError> {
        Self::with(self.url, addresses)
    }

    /// The same host and port within TLS, where a call may take as long as `limit`.
    pub fn secured(&self, tls: rustls::ClientConfig, limit: Duration) -> Result<Self, DialError> {
        let url = Url::parse(&format!("https://{}{}", self.authority(), self.url.path()));
        let client = builder().use_preconfigured_tls(tls).connect_timeout(TIMEOUT).timeout(limit);
        Ok(Self { url: url.map_err(bad_url)?, client: client.build().map_err(bad_url)? })
    }

    fn with(url: Url, addresses: &[SocketAddr]) -> Result<Self, DialError> {
        let mut builder = builder();
        if let Some(domain) = url.domain().filter(|_| !addresses.is_empty()) {
            builder = builder.resolve_to_addrs(domain, addresses);
        }
        Ok(Self { url, client: builder.build().map_err(bad_url)? })
    }

    /// Its `host:port`.
    pub fn authority(&self) -> String {
        let port = self.url.port_or_known_default().unwrap_or_default();
        format!("{}:{port}", self.url.host_str().unwrap_or_default())
    }

    /// Where a lease's workload listens, by its provider's signature.
    pub async fn access(&self, id: &LeaseId, provider: &AccountId) -> Result<Access, DialError> {
        let (access, signature): SignedAccess = self.call(access::ROUTE, id).await?;
        let genuine = signed_by(provider.as_ref(), &access.hash(id), &signature);
        genuine.then_some(access).ok_or(DialError::FalseSignature(
            "the workload's address is not signed by its provider".into(),
        ))
    }

    /// Where its ports are published, by its provider's signature.
    pub async fn ports(&self, id: &LeaseId, provider: &AccountId) -> Result<Published, DialError> {
        let (published, signature): ports::Signed = self.call(ports::ROUTE, id).await?;
        let hash = ports::hash(id, &published);
        let genuine = signed_by(provider.as_ref(), &hash, &signature);
        genuine
            .then_some(published)
            .ok_or(DialError::FalseSignature("the ports are not signed by their provider".into()))
    }

    /// Posts SCALE to `route`, and reads SCALE back.
    pub async fn call<Reply: Decode>(
        &self,
        route: &str,
        request: &(impl Encode + Sync),
    ) -> Result<Reply, DialError> {
        let response = self.post(route, request).send().await;
        let body = self.read(response.map_err(|cause| self.silent(cause))?).await?;
        Reply::decode_all(&mut &*body).map_err(|_| self.unusable("sent a malformed reply"))
    }

    /// Posts SCALE to `route`, and goes on in another `protocol`, with no limit in time.
    pub async fn upgrade(
        &self,
        route: &str,
        request: &(impl Encode + Sync),
        protocol: &str,
    ) -> Result<Upgraded, DialError> {
        let post =
            self.post(route, request).header(CONNECTION, "upgrade").header(UPGRADE, protocol);
        let response = post.send().await.map_err(|cause| self.silent(cause))?;
        if response.status() == StatusCode::SWITCHING_PROTOCOLS {
            return response.upgrade().await.map_err(|cause| self.silent(cause));
        }
        self.read(response).await?;
        Err(self.unusable("did not keep the connection open"))
    }

    fn post(&self, route: &str, request: &impl Encode) -> RequestBuilder {
        let mut url = self.url.clone();
        url.set_path(&format!("{}{route}", self.url.path().trim_end_matches('/')));
        self.client.post(url).body(request.encode())
    }

    /// The body of a success.
    async fn read(&self, mut response: Response) -> Result<Vec<u8>, DialError> {
        let kib = if self.url.scheme() == "https" { MAX_SECURED_REPLY_KIB } else { MAX_REPLY_KIB };
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(|cause| self.silent(cause))? {
            if body.len() + chunk.len() > kib * 1024 {
                return Err(self.unusable(&format!("sent more than {kib} KiB")));
            }
            body.extend(chunk);
        }
        match response.status() {
            status if status.is_success() => Ok(body),
            status => Err(DialError::Refused { authority: self.authority(), status, body }),
        }
    }

    fn silent(&self, cause: reqwest::Error) -> DialError {
        let has_proxy = PROXY_VARIABLES.iter().any(|name| std::env::var_os(name).is_some());
        let note = match has_proxy && cause.is_connect() {
            true => " (a provider is dialled directly, and not through your proxy)",
            false => "",
        };
        DialError::Silent(format!(
            "cannot reach {}: {}{note}",
            self.authority(),
            root_cause(&cause)
        ))
    }

    fn unusable(&self, deed: &str) -> DialError {
        DialError::Unusable(format!("{} {deed}", self.authority()))
    }
}
