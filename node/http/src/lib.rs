//! The node's HTTP server.

mod server;
mod upgrade;

pub use server::{
    caller, serve, serve_with, Secure, MAX_BODY_BYTES, MAX_CONNECTIONS, MAX_CONNECTIONS_EACH,
    MAX_LARGE_BODIES,
};
pub use tenure_rate::{Place, Places};
pub use tenure_refusal::Refusal;
pub use upgrade::{Upgrade, Upgraded};

use axum::{
    body::Bytes,
    extract::{FromRequest, Request},
    response::{IntoResponse, Response},
};
use codec::{Decode, DecodeAll, Encode};

/// A body as it came.
pub struct Raw(pub Bytes);

impl Raw {
    /// Refuses the body unless `decode` makes something of it.
    pub fn read<T>(self, decode: impl FnOnce(&[u8]) -> Option<T>) -> Result<T, Refusal> {
        decode(&self.0).ok_or(Refusal::bad_request("the body is not this route's SCALE encoding"))
    }
}

impl<S: Send + Sync> FromRequest<S> for Raw {
    type Rejection = Refusal;

    async fn from_request(request: Request, state: &S) -> Result<Self, Refusal> {
        let body = Bytes::from_request(request, state).await;
        body.map(Self).map_err(|rejection| Refusal(rejection.status(), rejection.body_text()))
    }
}

/// A SCALE-encoded body.
pub struct Scale<T>(pub T);

impl<T: Decode, S: Send + Sync> FromRequest<S> for Scale<T> {
    type Rejection = Refusal;

    async fn from_request(request: Request, state: &S) -> Result<Self, Refusal> {
        let body = Raw::from_request(request, state).await?;
        body.read(|mut bytes| T::decode_all(&mut bytes).ok()).map(Self)
    }
}

impl<T: Encode> IntoResponse for Scale<T> {
    fn into_response(self) -> Response {
        self.0.encode().into_response()
    }
}
