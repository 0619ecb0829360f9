//! The consumer's end.

use crate::{
    carry, introduction, tls, Ask, Introduction, Link, Request, Session, LIFETIME, PRIVATE_ROUTE,
    ROUTE, SESSION_PROTOCOL,
};
use codec::Decode;
use sp_runtime::AccountId32;
use tenure_attestation::signed_by;
use tenure_client::{
    dial::{DialError, Endpoint},
    Key,
};
use tenure_hash::Hash;
use tenure_lease::LeaseId;

/// A provider's endpoint, with its certificate pinned. It lasts until that node restarts.
pub struct Channel {
    endpoint: Endpoint,
    certificate: Vec<u8>,
}

impl Channel {
    pub async fn open(endpoint: &Endpoint, provider: &AccountId32) -> Result<Self, DialError> {
        let nonce: Hash = rand::random();
        let (certificate, signature): Introduction = endpoint.call(ROUTE, &nonce).await?;
        if !signed_by(provider.as_ref(), &introduction(&nonce, &certificate), &signature) {
            let cause = format!(
                "the certificate of {} is not signed by the provider",
                endpoint.authority()
            );
            return Err(DialError::FalseSignature(cause));
        }
        let tls = tls::client(certificate.clone());
        let tls = tls.map_err(|cause| DialError::Unusable(cause.to_string()))?;
        Ok(Self { endpoint: endpoint.secured(tls, LIFETIME)?, certificate })
    }

    /// Asks as the holder of `key`, which must be the lease's consumer unless [`Ask`] says otherwise.
    pub async fn ask<Reply: Decode>(
        &self,
        key: &Key,
        lease: LeaseId,
        ask: Ask,
    ) -> Result<Reply, DialError> {
        self.endpoint.call(PRIVATE_ROUTE, &self.sign(key, lease, ask)?).await
    }

    /// Opens a session with a container of a deployment. It ends when the link is dropped.
    pub async fn open_session(
        &self,
        key: &Key,
        lease: LeaseId,
        session: Session,
    ) -> Result<Link, DialError> {
        let request = self.sign(key, lease, Ask::Open(session))?;
        let stream = self.endpoint.upgrade(PRIVATE_ROUTE, &request, SESSION_PROTOCOL).await?;
        let (near, far) = Link::pair();
        tokio::spawn(carry(stream, far));
        Ok(near)
    }

    fn sign(&self, key: &Key, lease: LeaseId, ask: Ask) -> Result<Request, DialError> {
        let signature = key
            .sign_as_account(&Request::hash(&self.certificate, &lease, &ask))
            .map_err(|cause| DialError::Unusable(cause.to_string()))?;
        Ok(Request { lease, ask, signature })
    }
}
