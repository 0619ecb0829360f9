//! Pushing reports to open pages.
//!
//! A page names the paths that it shows. Each is read once for all pages, and sent when it has
//! changed. The health comes with a beat, so that silence tells a page that it is cut off.
//!
//! The way is a WebSocket. Once upgraded, that takes no place from a heartbeat in the server, nor
//! one of a browser's six connections, and no proxy buffers it. Behind a proxy that refuses it, a
//! page asks for the same frames with a plain GET.

mod interest;
mod lookout;
mod reader;
mod socket;

use axum::{
    body::Body,
    extract::{Query, Request, State},
    http::{
        header::{CACHE_CONTROL, CONTENT_TYPE, HOST, ORIGIN},
        HeaderMap, HeaderName, StatusCode, Uri,
    },
    response::{IntoResponse, Response},
    routing::get,
    Router,
};
use hyper_util::rt::TokioIo;
use interest::Interest;
use lookout::Lookout;
use reader::Reader;
use soketto::handshake::http::{is_upgrade_request, Server};
use std::{net::IpAddr, sync::Arc, time::Duration};
use tenure_client::Chain;
use tenure_rate::Places;
use tenure_refusal::Refusal;
use tokio::time::{sleep, timeout};

/// How many sockets are open at once, and how many plain GETs keep their paths watched.
const MAX_PAGES: usize = 256;
/// How long a plain GET waits for its reports, and how long they stay watched for the next.
const PATIENCE: Duration = Duration::from_secs(2);
const LINGER: Duration = Duration::from_secs(4);
const MAX_ANSWER_BYTES: usize = 1 << 20;
const JSON: [(HeaderName, &str); 2] =
    [(CONTENT_TYPE, "application/json"), (CACHE_CONTROL, "no-store")];

struct Feed {
    lookout: Arc<Lookout>,
    reader: Arc<Reader>,
    sockets: Places<Option<IpAddr>>,
    lingering: Places<Option<IpAddr>>,
}

/// `reports`, with the feed of them and the health. `is_in_node` puts the reads on a budget.
pub(crate) fn over(reports: Router, chain: Chain, is_in_node: bool) -> Router {
    let lookout = Lookout::new(chain);
    let reader = Reader::new(reports.clone(), lookout.tip(), is_in_node);
    let (sockets, lingering) = (Places::new(MAX_PAGES), Places::new(MAX_PAGES));
    Router::new()
        .route("/v1/feed", get(feed))
        .route("/v1/health", get(health))
        .with_state(Arc::new(Feed { lookout, reader, sockets, lingering }))
        .merge(reports)
}

/// Whom the server counts the request against.
fn caller(request: &Request) -> Option<IpAddr> {
    request.extensions().get().copied()
}

async fn health(State(feed): State<Arc<Feed>>) -> Response {
    let health = Interest::new(feed.lookout.beats()).health().await;
    (JSON, health.to_string()).into_response()
}

async fn feed(State(feed): State<Arc<Feed>>, request: Request) -> Result<Response, Refusal> {
    if is_upgrade_request(&request) {
        return open(&feed, request);
    }
    let query = Query::<Vec<(String, String)>>::try_from_uri(request.uri());
    let paths = query.map_err(Refusal::bad_request)?.0.into_iter();
    let paths = paths.filter_map(|(name, path)| (name == "path").then_some(path));
    once(&feed, paths.collect(), caller(&request)).await
}

/// The frames so far, as a list. What is not read yet comes with the next answer.
async fn once(feed: &Feed, paths: Vec<String>, from: Option<IpAddr>) -> Result<Response, Refusal> {
    let mut interest = Interest::new(feed.lookout.beats());
    interest.name(paths, &feed.reader).map_err(Refusal::bad_request)?;
    let _ = timeout(PATIENCE, interest.all_read()).await;
    let health = interest.health().await;
    let mut list = format!("[{}", interest.beat(&health));
    for frame in interest.new_reports() {
        if list.len() > MAX_ANSWER_BYTES {
            return Err(Refusal::bad_request("those reports are too large for one answer"));
        }
        list.extend([",", &frame.text]);
    }
    if let Some(place) = feed.lingering.take(from) {
        tokio::spawn(async move {
            tokio::select! {
                () = sleep(LINGER) => drop(interest),
                () = place.lost() => {}
            }
        });
    }
    Ok((JSON, list + "]").into_response())
}

/// A browser lets any site open a WebSocket, though none could read the same reports by GET.
fn is_from_another_site(headers: &HeaderMap) -> bool {
    let host = |name: &str| {
        let uri: Uri = headers.get(name)?.to_str().ok()?.parse().ok()?;
        uri.host().map(str::to_lowercase)
    };
    let Some(origin) = host(ORIGIN.as_str()) else { return headers.contains_key(ORIGIN) };
    ![HOST.as_str(), "x-forwarded-host"].into_iter().filter_map(host).any(|host| host == origin)
}

fn open(feed: &Feed, mut request: Request) -> Result<Response, Refusal> {
    if is_from_another_site(request.headers()) {
        return Err(Refusal(StatusCode::FORBIDDEN, "the feed is for this host's own page".into()));
    }
    let accepted = Server::new().receive_request(&request).map_err(Refusal::bad_request)?;
    let place = feed.sockets.take(caller(&request));
    let place = place.ok_or(Refusal::unavailable("too many pages are open"))?;
    let (interest, reader) = (Interest::new(feed.lookout.beats()), feed.reader.clone());
    let upgrade = hyper::upgrade::on(&mut request);
    tokio::spawn(async move {
        let Ok(stream) = upgrade.await else { return };
        tokio::select! {
            () = socket::attend(TokioIo::new(stream), interest, reader) => {}
            () = place.lost() => {}
        }
    });
    Ok(accepted.map(|()| Body::empty()))
}
