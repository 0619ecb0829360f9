//! The node's HTTP server. Every error is JSON: `{"error": "..."}`.

mod server;

pub use server::{
    caller, serve, serve_with, Secure, MAX_BODY_BYTES, MAX_CONNECTIONS, MAX_CONNECTIONS_EACH,
};

use axum::{
    body::Bytes,
    extract::{FromRequest, Request},
    http::StatusCode,
    response::{IntoResponse, Response},
    Json,
};
use codec::{Decode, DecodeAll, Encode};
use std::fmt::Display;

/// A status and its cause.
#[derive(Debug)]
pub struct Refusal(pub StatusCode, pub String);

impl Refusal {
    pub fn bad_request(cause: impl Display) -> Self {
        Self(StatusCode::BAD_REQUEST, cause.to_string())
    }

    pub fn not_found(cause: impl Display) -> Self {
        Self(StatusCode::NOT_FOUND, cause.to_string())
    }

    pub fn unavailable(cause: impl Display) -> Self {
        Self(StatusCode::SERVICE_UNAVAILABLE, cause.to_string())
    }
}

impl From<tenure_client::Error> for Refusal {
    fn from(error: tenure_client::Error) -> Self {
        Self::unavailable(error)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.0, Json(serde_json::json!({ "error": self.1 }))).into_response()
    }
}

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
