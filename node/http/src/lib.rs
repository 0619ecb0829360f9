//! The node's HTTP server.

mod server;

pub use server::{
    caller, serve, serve_with, Secure, MAX_BODY_BYTES, MAX_CONNECTIONS, MAX_CONNECTIONS_EACH,
};
pub use tenure_refusal::Refusal;

use axum::{
    body::Bytes,
    extract::{FromRequest, Request},
    response::{IntoResponse, Response},
};
use codec::{Decode, DecodeAll, Encode};

/// A SCALE-encoded body.
pub struct Scale<T>(pub T);

impl<T: Decode, S: Send + Sync> FromRequest<S> for Scale<T> {
    type Rejection = Refusal;

    async fn from_request(request: Request, state: &S) -> Result<Self, Refusal> {
        let body = Bytes::from_request(request, state).await;
        let body = body.map_err(|rejection| Refusal(rejection.status(), rejection.body_text()))?;
        T::decode_all(&mut &*body)
            .map(Self)
            .map_err(|_| Refusal::bad_request("the body is not this route's SCALE encoding"))
    }
}

impl<T: Encode> IntoResponse for Scale<T> {
    fn into_response(self) -> Response {
        self.0.encode().into_response()
    }
}
