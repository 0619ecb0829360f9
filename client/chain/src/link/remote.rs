//! A node at a URL, by WebSocket or by POST.

use super::transport::{is_repeatable, refusal, Transport};
use crate::{error::root_cause, Error};
use jsonrpsee::{
    core::{client::ClientT, ClientError},
    types::ErrorObjectOwned,
    ws_client::{WsClient, WsClientBuilder},
};
use reqwest::{redirect::Policy, Client, Url};
use rustls_platform_verifier::BuilderVerifierExt;
use serde::Deserialize;
use serde_json::{json, Value};
use std::{
    net::IpAddr,
    sync::{
        atomic::{AtomicBool, Ordering::Relaxed},
        Arc,
    },
    time::Duration,
};
use tenure_input::{printable, shown_url};
use tokio::sync::{Mutex, Semaphore};

const TIMEOUT: Duration = Duration::from_secs(20);
/// A full block, in hex, with room to spare.
const MAX_RESPONSE_BYTES: u32 = 32 << 20;
/// Each takes one of the node's hundred connections.
const POSTS_AT_ONCE: usize = 8;

/// The URLs in a list with commas. A comma within a URL's password, path or query stays there.
pub fn list_urls(list: &str) -> Vec<String> {
    let mut urls: Vec<String> = Vec::new();
    for piece in list.split(',').map(str::trim).filter(|piece| !piece.is_empty()) {
        let is_open = |last: &str| {
            let rest = last.split_once("://").map_or(last, |(_, rest)| rest);
            rest.trim_end_matches('/').contains(['/', '?']) || parse(last).is_err()
        };
        match urls.last_mut().filter(|last| !piece.contains("://") && is_open(last)) {
            Some(last) => *last = format!("{last},{piece}"),
            None => urls.push(piece.into()),
        }
    }
    urls
}

/// An error quotes nothing, since a secret may be anywhere in what is no URL.
fn parse(text: &str) -> Result<Url, String> {
    let (scheme, rest) = text.trim().split_once("://").unwrap_or(("ws", text.trim()));
    if !["ws", "wss", "http", "https"].contains(&&*scheme.to_lowercase()) {
        let is_name = scheme.len() <= 8 && scheme.chars().all(|it| it.is_ascii_alphabetic());
        let scheme = if is_name { format!("{scheme:?}") } else { "the scheme".into() };
        return Err(format!("{scheme} is not ws, wss, http or https"));
    }
    Url::parse(&format!("{scheme}://{rest}")).map_err(|cause| format!("that is not a URL: {cause}"))
}

fn is_this_machine(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse().is_ok_and(|address: IpAddr| address.is_loopback())
}

/// An HTTP client for a URL that the user gave, with the system's certificates and proxy.
pub fn web_client(url: &Url) -> Result<Client, String> {
    #[allow(deprecated, reason = "it is what a WebSocket uses, and the SDK brings no other")]
    let ciphers = rustls::crypto::ring::default_provider();
    let tls = rustls::ClientConfig::builder_with_provider(ciphers.into())
        .with_safe_default_protocol_versions()
        .map_err(|cause| cause.to_string())?;
    let builder = Client::builder()
        .use_preconfigured_tls(tls.with_platform_verifier().with_no_client_auth())
        .redirect(Policy::none())
        .timeout(TIMEOUT);
    let builder = if is_this_machine(url) { builder.no_proxy() } else { builder };
    builder.build().map_err(|cause| root_cause(&cause))
}

fn rejection(status: u16) -> String {
    let advice = match status {
        401 => ": it wants a user and a password in the URL, or other ones",
        403 => ": a node answers only to the name localhost, unless it runs with --rpc-cors all",
        407 => ": the proxy wants a user and a password",
        429 => ": it has too many connections or calls",
        _ => "",
    };
    format!("it answered with HTTP status {status}{advice}")
}

#[derive(Deserialize)]
struct Reply {
    #[allow(dead_code, reason = "it tells a reply from any other JSON")]
    jsonrpc: String,
    #[serde(default)]
    result: Value,
    error: Option<ErrorObjectOwned>,
}

/// What the node said, or why it said nothing.
type Answer = Result<Result<Value, ErrorObjectOwned>, String>;

/// A node at a URL.
pub struct Remote {
    url: Url,
    socket: Mutex<Option<Arc<WsClient>>>,
    /// For an `http` or `https` URL.
    poster: Option<Client>,
    posts: Semaphore,
    /// Whether a POST has ever been answered. No WebSocket is tried after that.
    takes_posts: AtomicBool,
    /// Whether the last call was answered by WebSocket.
    takes_sockets: AtomicBool,
}

impl Remote {
    /// A URL without a scheme is a WebSocket's.
    pub fn new(url: &str) -> Result<Self, String> {
        let url = parse(url)?;
        let poster = url.scheme().starts_with("http").then(|| web_client(&url)).transpose()?;
        Ok(Self {
            url,
            socket: Mutex::default(),
            poster,
            posts: Semaphore::new(POSTS_AT_ONCE),
            takes_posts: false.into(),
            takes_sockets: false.into(),
        })
    }

    pub fn is_on_this_machine(&self) -> bool {
        is_this_machine(&self.url)
    }

    /// Its URL, without what may be secret.
    pub fn name(&self) -> String {
        shown_url(self.url.as_str()).trim_end_matches('/').into()
    }

    async fn post(&self, client: &Client, method: &str, params: &[Value]) -> Answer {
        let _turn = self.posts.acquire().await;
        let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        let broken = |cause: reqwest::Error| root_cause(&cause.without_url());
        let sent = client.post(self.url.clone()).json(&request).send().await;
        let mut response = sent.map_err(broken)?;
        if !response.status().is_success() {
            return Err(rejection(response.status().as_u16()));
        }
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(broken)? {
            if body.len() + chunk.len() > MAX_RESPONSE_BYTES as usize {
                return Err(format!("it sent more than {} MiB", MAX_RESPONSE_BYTES >> 20));
            }
            body.extend(chunk);
        }
        let reply: Reply =
            serde_json::from_slice(&body).map_err(|_| "its answer is not JSON-RPC")?;
        Ok(reply.error.map_or(Ok(reply.result), Err))
    }

    async fn connect(&self) -> Result<Arc<WsClient>, ClientError> {
        let mut socket = self.socket.lock().await;
        if let Some(open) = socket.as_ref().filter(|open| open.is_connected()) {
            return Ok(open.clone());
        }
        let url = match self.url.as_str().strip_prefix("http") {
            Some(rest) => format!("ws{rest}"),
            None => self.url.to_string(),
        };
        let builder =
            WsClientBuilder::new().request_timeout(TIMEOUT).max_response_size(MAX_RESPONSE_BYTES);
        Ok(socket.insert(Arc::new(builder.build(url).await?)).clone())
    }

    async fn by_socket(&self, method: &str, params: Vec<Value>) -> Answer {
        let socket = match tokio::time::timeout(TIMEOUT, self.connect()).await {
            Ok(connected) => connected.map_err(|cause| self.explain(&cause))?,
            Err(_) => return Err("it did not answer in time".into()),
        };
        match socket.request(method, params).await {
            Ok(value) => Ok(Ok(value)),
            Err(ClientError::Call(error)) => Ok(Err(error)),
            Err(other) => {
                // A socket that has timed out may be dead without knowing it.
                if let Ok(mut kept) = self.socket.try_lock() {
                    kept.take_if(|kept| Arc::ptr_eq(kept, &socket));
                }
                Err(self.explain(&other))
            }
        }
    }

    fn explain(&self, cause: &ClientError) -> String {
        let text = cause.to_string();
        let status = text.split_once("status code: ").and_then(|(_, rest)| rest.get(..3));
        match status.and_then(|status| status.parse().ok()) {
            Some(status @ (401 | 403 | 429)) => rejection(status),
            // A redirect's text has its target, which may repeat the path.
            Some(status) => {
                format!("{}. If it takes no WebSocket, give an http(s):// URL", rejection(status))
            }
            None => printable(text.as_bytes()),
        }
    }

    /// Something before the node may pass only WebSockets, so those are tried where POST fails.
    async fn answer(&self, method: &str, params: Vec<Value>) -> Answer {
        let by_post = self.poster.as_ref().filter(|_| !self.takes_sockets.load(Relaxed));
        let Some(client) = by_post else {
            let answer = self.by_socket(method, params).await;
            self.takes_sockets.store(answer.is_ok(), Relaxed);
            return answer;
        };
        let answer = self.post(client, method, &params).await;
        let took_posts = self.takes_posts.fetch_or(answer.is_ok(), Relaxed);
        if answer.is_ok() || took_posts || !is_repeatable(method) {
            return answer;
        }
        let second = self.by_socket(method, params).await;
        self.takes_sockets.store(second.is_ok(), Relaxed);
        second.or(answer)
    }
}

#[async_trait::async_trait]
impl Transport for Remote {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        let silent = |cause| Error::Unreachable(format!("{}: {cause}", self.name()));
        self.answer(method, params).await.map_err(silent)?.map_err(refusal)
    }
}
