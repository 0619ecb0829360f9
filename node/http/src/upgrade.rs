//! Handing a connection over to another protocol.

use axum::{
    extract::FromRequestParts,
    http::{
        header::{CONNECTION, UPGRADE},
        request::Parts,
        HeaderValue, StatusCode,
    },
    response::{IntoResponse, Response},
};
use hyper::upgrade::OnUpgrade;
use hyper_util::rt::TokioIo;
use std::{convert::Infallible, future::Future};
use tenure_refusal::Refusal;

pub type Upgraded = TokioIo<hyper::upgrade::Upgraded>;

/// The protocol that a request asks to go on in, if any.
pub struct Upgrade(Option<(HeaderValue, OnUpgrade)>);

impl<S: Send + Sync> FromRequestParts<S> for Upgrade {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self(parts.headers.get(UPGRADE).cloned().zip(parts.extensions.remove())))
    }
}

impl Upgrade {
    /// The answer, after which `attend` has the connection. The server no longer counts it or limits
    /// its time then, so the caller must.
    pub fn accept<Attending: Future<Output = ()> + Send>(
        self,
        protocol: &'static str,
        attend: impl FnOnce(Upgraded) -> Attending + Send + 'static,
    ) -> Result<Response, Refusal> {
        let Some((_, pending)) = self.0.filter(|(asked, _)| asked == protocol) else {
            return Err(Refusal::bad_request(format!(
                "that needs the header `Upgrade: {protocol}`"
            )));
        };
        tokio::spawn(async move {
            if let Ok(stream) = pending.await {
                attend(TokioIo::new(stream)).await;
            }
        });
        let headers = [(CONNECTION, "upgrade"), (UPGRADE, protocol)];
        Ok((StatusCode::SWITCHING_PROTOCOLS, headers).into_response())
    }
}
