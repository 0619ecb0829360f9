//! The page's files.

use axum::{
    extract::{rejection::PathRejection, Path},
    http::header::*,
    response::{IntoResponse, Response},
    routing::get,
    Router,
};
use tenure_refusal::Refusal;

const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));
/// The browser then refuses whatever comes from elsewhere, and any script in the chain's text.
const POLICY: &str = "default-src 'self'; base-uri 'none'; frame-ancestors 'none'";

fn file(name: &str) -> Result<Response, Refusal> {
    let found = FILES.iter().find(|(known, _)| *known == name);
    let (_, text) = found.ok_or(Refusal::not_found("no such file"))?;
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    };
    let headers = [
        (CONTENT_TYPE, kind),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (CACHE_CONTROL, "no-cache"),
    ];
    Ok((headers, *text).into_response())
}

pub(crate) fn routes() -> Router {
    let named = async |name: Result<Path<String>, PathRejection>| {
        file(&name.map_err(Refusal::bad_request)?)
    };
    Router::new().route("/", get(async || file("index.html"))).route("/console/{name}", get(named))
}
