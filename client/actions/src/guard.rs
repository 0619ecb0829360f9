//! Keeping other sites and other users out.
//!
//! The token is never a cookie, which a browser would send to every port of this machine. It comes
//! in the link's fragment, which reaches no server.

use axum::{
    extract::{Request, State},
    http::{HeaderName, HeaderValue, Method, StatusCode},
    middleware::{from_fn_with_state, Next},
    response::{IntoResponse, Response},
    Router,
};
use std::sync::Arc;
use tenure_hash::sha256;
use tenure_refusal::Refusal;

/// A browser can put no header on a WebSocket.
const FEED: &str = "/v1/feed";
const HEADERS: [(&str, &str); 4] = [
    ("cache-control", "no-store"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
];

pub struct Guard {
    port: u16,
    token: String,
}

/// The page's own files are the same for everyone, and must load before it can show the token.
fn is_file(request: &Request) -> bool {
    let path = request.uri().path();
    [Method::GET, Method::HEAD].contains(request.method())
        && (path == "/" || path.starts_with("/console/"))
}

impl Guard {
    /// For a server on this port of 127.0.0.1.
    pub fn new(port: u16) -> Self {
        let token = tenure_input::to_hex(&rand::random::<[u8; 32]>()).split_off(2);
        Self { port, token }
    }

    pub fn token(&self) -> &str {
        &self.token
    }

    pub fn origin(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }

    pub fn link(&self) -> String {
        format!("{}/#token={}", self.origin(), self.token)
    }

    /// Any other name may be a stranger's, made to point here.
    fn is_own(&self, host: &str) -> bool {
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
    }

    fn check(&self, request: &Request) -> Result<(), Refusal> {
        let header =
            |name: &str| Some(request.headers().get(name)?.to_str().unwrap_or_default().trim());
        let forbidden = |cause: String| Refusal(StatusCode::FORBIDDEN, cause);
        let host = header("host").filter(|host| self.is_own(host));
        let host =
            host.ok_or_else(|| forbidden(format!("use {} as the address", self.origin())))?;
        let is_foreign = match (header("origin"), header("sec-fetch-site")) {
            (Some(origin), _) => origin.strip_prefix("http://") != Some(host),
            (None, Some("same-origin" | "none") | None) => false,
            // A link from elsewhere may open the page, which acts only once its user agrees.
            (None, Some(_)) => !is_file(request),
        };
        if is_foreign {
            return Err(forbidden("only the console's own page may use it".into()));
        }
        let query = request.uri().query().filter(|_| request.uri().path() == FEED);
        let in_query = || query?.split('&').find_map(|pair| pair.strip_prefix("token="));
        let given = header("authorization").and_then(|it| it.strip_prefix("Bearer "));
        // Compared by their hashes, so that the time taken says nothing of the token.
        let hash = |token: &str| sha256(&[token.as_bytes()]);
        match is_file(request) || given.or_else(in_query).map(hash) == Some(hash(&self.token)) {
            true => Ok(()),
            false => Err(Refusal(
                StatusCode::UNAUTHORIZED,
                "open the link that the console printed when it started".into(),
            )),
        }
    }

    /// Puts it before all of `routes`, and before the answer that there is no such route.
    pub fn over(self, routes: Router) -> Router {
        let routes = routes.fallback(async || Refusal::not_found("no such route"));
        routes.layer(from_fn_with_state(Arc::new(self), admit))
    }
}

async fn admit(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let mut response = match guard.check(&request) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    for (name, value) in HEADERS {
        let value = HeaderValue::from_static(value);
        response.headers_mut().insert(HeaderName::from_static(name), value);
    }
    response
}
