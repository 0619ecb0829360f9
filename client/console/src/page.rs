//! The page's files.

use crate::asking::Name;
use axum::{
    http::header::*,
    response::{IntoResponse, Response},
    routing::get,
    Router,
};
use tenure_refusal::Refusal;

const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));
/// The browser then refuses whatever comes from elsewhere, and any script in the chain's text.
const POLICY: &str = "default-src 'self'; base-uri 'none'; frame-ancestors 'none'";

fn file(name: Option<&str>) -> Result<Response, Refusal> {
    let found = FILES.iter().find(|(known, _)| Some(*known) == name);
    let (name, text) = found.ok_or(Refusal::not_found("no such file"))?;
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
        (REFERRER_POLICY, "same-origin"),
        (CACHE_CONTROL, "no-cache"),
    ];
    Ok((headers, *text).into_response())
}

fn routes(front: &'static str, is_served: fn(&str) -> bool) -> Router {
    let named = async move |name: Name| {
        let name = name.map_err(Refusal::bad_request)?;
        file(Some(name.as_str()).filter(|name| is_served(name)))
    };
    Router::new()
        .route("/", get(async move || file(Some(front))))
        .route("/console/{name}", get(named))
}

/// A stranger's page must never ask for a signature, so a node serves no code that could.
pub(crate) fn public() -> Router {
    routes("index.html", |name| !name.starts_with("own."))
}

pub(crate) fn own() -> Router {
    routes("own.html", |_| true)
}
