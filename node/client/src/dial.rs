//! Calling a provider's endpoint. The provider is not trusted: its answer is bounded in size and
//! time, and it cannot redirect the caller.

use codec::{Decode, DecodeAll, Encode};
use reqwest::{redirect::Policy, Client, Url};
use std::{net::SocketAddr, time::Duration};
use tenure_attestation::signed_by;
use tenure_input::printable;
use tenure_lease::{Lease, LeaseId};
use tenure_uptime::access::{self, Access, SignedAccess};

const TIMEOUT: Duration = Duration::from_secs(10);
const MAX_REPLY_BYTES: usize = 32 * 1024;

/// A provider's endpoint.
#[derive(Clone)]
pub struct Endpoint {
    url: Url,
    client: Client,
}

impl Endpoint {
    pub fn new(url: &str) -> Result<Self, String> {
        let parsed = Url::parse(url).ok().filter(|url| url.scheme() == "http" && url.has_host());
        Self::with(
            parsed.ok_or_else(|| format!("{} is not an http:// URL", printable(url.as_bytes())))?,
            &[],
        )
    }

    /// The same endpoint, reached at these addresses whatever its name resolves to later.
    pub fn pinned(self, addresses: &[SocketAddr]) -> Result<Self, String> {
        Self::with(self.url, addresses)
    }

    fn with(url: Url, addresses: &[SocketAddr]) -> Result<Self, String> {
        let mut builder = Client::builder().no_proxy().redirect(Policy::none()).timeout(TIMEOUT);
        if let Some(domain) = url.domain().filter(|_| !addresses.is_empty()) {
            builder = builder.resolve_to_addrs(domain, addresses);
        }
        Ok(Self { url, client: builder.build().map_err(|cause| cause.to_string())? })
    }

    /// Its `host:port`.
    pub fn authority(&self) -> String {
        format!("{}:{}", self.url.host_str().unwrap_or_default(), self.url.port().unwrap_or(80))
    }

    /// Where a lease's workload listens, by its provider's signature.
    pub async fn access(&self, id: &LeaseId, lease: &Lease) -> Result<Access, String> {
        let (access, signature): SignedAccess = self.post(access::ROUTE, id).await?;
        let genuine = signed_by(lease.request.provider.as_ref(), &access.hash(id), &signature);
        genuine
            .then_some(access)
            .ok_or("the workload's address is not signed by its provider".into())
    }

    /// Posts SCALE to `route`, and reads SCALE back.
    pub async fn post<Reply: Decode>(
        &self,
        route: &str,
        request: &(impl Encode + Sync),
    ) -> Result<Reply, String> {
        let mut url = self.url.clone();
        url.set_path(&format!("{}{route}", self.url.path().trim_end_matches('/')));
        let failed = |cause: reqwest::Error| {
            let causes = std::iter::successors(Some(&cause as &dyn std::error::Error), |error| {
                error.source()
            });
            format!(
                "cannot reach {}: {}",
                self.authority(),
                causes.last().map(ToString::to_string).unwrap_or_default()
            )
        };
        let mut response =
            self.client.post(url).body(request.encode()).send().await.map_err(failed)?;
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(failed)? {
            if body.len() + chunk.len() > MAX_REPLY_BYTES {
                return Err(format!("{} sent more than 32 KiB", self.authority()));
            }
            body.extend(chunk);
        }
        if !response.status().is_success() {
            return Err(format!(
                "{} answered {}: {}",
                self.authority(),
                response.status(),
                printable(&body)
            ));
        }
        Reply::decode_all(&mut &*body)
            .map_err(|_| format!("{} sent a malformed reply", self.authority()))
    }
}
