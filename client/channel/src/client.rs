//! The consumer's end.

use crate::{
    carry, introduction, tls, Ask, Introduction, Link, Request, Session, LIFETIME, PRIVATE_ROUTE,
    ROUTE, SESSION_PROTOCOL,
};
use codec::{Decode, Encode};
use sp_runtime::{AccountId32, MultiSignature};
use tenure_attestation::signed_by;
use tenure_client::{
    calls::Encoded,
    dial::{DialError, Endpoint},
    Key, Permit,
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
        self.endpoint.call(PRIVATE_ROUTE, &self.sign(key, lease, ask).await?).await
    }

    /// Opens a session with a container of a deployment. It ends when the link is dropped.
    pub async fn open_session(
        &self,
        key: &Key,
        lease: LeaseId,
        session: Session,
    ) -> Result<Link, DialError> {
        self.upgrade(key, lease, Ask::Open(session)).await
    }

    /// Opens one with the speed check's program.
    pub async fn open_check(&self, key: &Key, lease: LeaseId) -> Result<Link, DialError> {
        self.upgrade(key, lease, Ask::Check).await
    }

    async fn upgrade(&self, key: &Key, lease: LeaseId, ask: Ask) -> Result<Link, DialError> {
        let request = self.sign(key, lease, ask).await?;
        let stream = self.endpoint.upgrade(PRIVATE_ROUTE, &request, SESSION_PROTOCOL).await?;
        let (near, far) = Link::pair();
        tokio::spawn(carry(stream, far));
        Ok(near)
    }

    /// Whether the provider is too old to read a permit. A newer one says that it has no such lease.
    pub async fn refuses_permits(&self) -> bool {
        let signature = MultiSignature::Ed25519([0; 64].into());
        let permit = Permit { key: [0; 32], until: 0, signature: signature.clone() };
        let trial = (Request { lease: [0; 32], ask: Ask::Status, signature }, permit);
        let answer = self.endpoint.call::<()>(PRIVATE_ROUTE, &trial).await;
        matches!(answer, Err(DialError::Refused { status, .. }) if status == 400)
    }

    /// The request's bytes. For a wallet they are its deputy's, and the permit follows.
    async fn sign(&self, key: &Key, lease: LeaseId, ask: Ask) -> Result<Encoded, DialError> {
        let (key, permit) = match key.wallet() {
            Some(wallet) => {
                let (deputy, permit) = wallet.deputy().await.map_err(DialError::Unusable)?;
                (deputy, permit.encode())
            }
            None => (key.clone(), Vec::new()),
        };
        let signature = key
            .sign_as_account(&Request::hash(&self.certificate, &lease, &ask))
            .map_err(|cause| DialError::Unusable(cause.to_string()))?;
        Ok(Encoded([Request { lease, ask, signature }.encode(), permit].concat()))
    }
}
