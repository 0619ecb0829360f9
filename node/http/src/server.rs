//! Accepting connections, within limits. Each carries one request.

use crate::{Places, Refusal};
use axum::{
    body::HttpBody,
    extract::{DefaultBodyLimit, Request, State},
    http::StatusCode,
    middleware::{from_fn_with_state, Next},
    response::Response,
    Router,
};
use hyper::{
    body::Incoming,
    service::{service_fn, Service},
};
use hyper_util::{rt::TokioIo, service::TowerToHyperService};
use std::{
    collections::{HashMap, VecDeque},
    net::{IpAddr, Ipv6Addr},
    sync::Arc,
    time::Duration,
};
use tenure_rate::{Limiter, Rate};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpStream},
    task::{AbortHandle, JoinSet},
    time::{timeout, timeout_at, Instant},
};
use tokio_rustls::{rustls::ServerConfig, TlsAcceptor};

/// The largest request body.
pub const MAX_BODY_BYTES: usize = 16 * 1024;
/// The most open connections from one address.
pub const MAX_CONNECTIONS_EACH: usize = 64;
/// The most open connections in all.
pub const MAX_CONNECTIONS: usize = 512;
/// The most requests at once with a body over [`MAX_BODY_BYTES`], which only TLS routes take.
pub const MAX_LARGE_BODIES: usize = 128;
const MAX_HEAD_BYTES: usize = 8 * 1024;
/// How long a connection may last, however slowly its client sends or reads.
const LIFETIME: Duration = Duration::from_secs(10);
/// The first byte of a TLS connection. No HTTP request begins with it.
const TLS_HANDSHAKE: u8 = 0x16;
const EACH: Rate = Rate { per_second: 200, burst: 400 };
const ALL: Rate = Rate { per_second: 2_000, burst: 4_000 };

/// Whom a limit counts an address as. One IPv6 user has a whole /64 to choose from.
pub fn caller(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from(u128::from(address) >> 64 << 64).into(),
        v4 => v4,
    }
}

/// At a limit, the oldest connection of the greediest caller goes rather than the newcomer: idle
/// sockets must not be able to keep a sentinel out.
fn make_room(open: &mut HashMap<IpAddr, VecDeque<AbortHandle>>, from: IpAddr) {
    open.retain(|_, connections| {
        connections.retain(|connection| !connection.is_finished());
        !connections.is_empty()
    });
    let full = open.values().map(VecDeque::len).sum::<usize>() >= MAX_CONNECTIONS;
    let over = |(caller, held): &(&IpAddr, &mut VecDeque<_>)| {
        (**caller == from && held.len() >= MAX_CONNECTIONS_EACH, held.len())
    };
    let greediest = open.iter_mut().max_by_key(over).filter(|entry| full || over(entry).0);
    if let Some(oldest) = greediest.and_then(|(_, held)| held.pop_front()) {
        oldest.abort();
    }
}

/// Routes that are served within TLS only, on the same port as the others.
#[derive(Clone)]
pub struct Secure {
    pub tls: Arc<ServerConfig>,
    pub routes: Router,
    pub max_body_bytes: usize,
    /// How long a connection may last after its handshake.
    pub lifetime: Duration,
}

fn complete(routes: Router, max_body_bytes: usize) -> Router {
    routes
        .fallback(async || Refusal::not_found("no such route"))
        .method_not_allowed_fallback(async || {
            Refusal(StatusCode::METHOD_NOT_ALLOWED, "this route takes another method".into())
        })
        .layer(DefaultBodyLimit::max(max_body_bytes))
}

/// Who sends a request, and the places for large ones.
#[derive(Clone)]
struct Sender {
    from: IpAddr,
    large: Arc<Places<IpAddr>>,
}

/// A body is held before anyone knows who signed it, so the large ones have a bound of their own.
async fn ration(
    State(Sender { from, large }): State<Sender>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    if request.body().size_hint().upper().is_some_and(|bytes| bytes <= MAX_BODY_BYTES as u64) {
        return Ok(next.run(request).await);
    }
    let crowded = || Refusal::unavailable("too many large requests are under way: try again");
    let place = large.take(from).ok_or_else(crowded)?;
    tokio::select! {
        response = next.run(request) => Ok(response),
        () = place.lost() => Err(crowded()),
    }
}

/// A route finds its [`caller`] among the request's extensions, as an `IpAddr`.
async fn answer(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    routes: Router,
    from: IpAddr,
) {
    let routes = TowerToHyperService::new(routes);
    let service = service_fn(move |mut request: Request<Incoming>| {
        request.extensions_mut().insert(from);
        routes.call(request)
    });
    let _ = hyper::server::conn::http1::Builder::new()
        .keep_alive(false)
        .max_buf_size(MAX_HEAD_BYTES)
        .serve_connection(TokioIo::new(stream), service)
        .with_upgrades()
        .await;
}

/// Serves one connection, plain or not by its first byte.
async fn attend(
    stream: TcpStream,
    routes: Router,
    secure: Option<Secure>,
    sender: Sender,
) -> Option<()> {
    let (deadline, mut first, from) = (Instant::now() + LIFETIME, [0], sender.from);
    timeout_at(deadline, stream.peek(&mut first)).await.ok()?.ok()?;
    let Some(secure) = secure.filter(|_| first == [TLS_HANDSHAKE]) else {
        return timeout_at(deadline, answer(stream, routes, from)).await.ok();
    };
    // A session carries single keystrokes.
    stream.set_nodelay(true).ok()?;
    let handshake = TlsAcceptor::from(secure.tls).accept(stream);
    let stream = timeout_at(deadline, handshake).await.ok()?.ok()?;
    let routes = secure.routes.layer(from_fn_with_state(sender, ration));
    timeout(secure.lifetime, answer(stream, routes, from)).await.ok()
}

/// Serves `routes` for as long as this future is polled.
pub async fn serve(listener: TcpListener, routes: Router) {
    serve_with(listener, routes, None).await
}

/// The same, with routes for callers that speak TLS.
pub async fn serve_with(listener: TcpListener, routes: Router, secure: Option<Secure>) {
    let routes = complete(routes, MAX_BODY_BYTES);
    let secure = secure
        .map(|secure| Secure { routes: complete(secure.routes, secure.max_body_bytes), ..secure });
    let too_fast = Router::new().fallback(async || {
        Refusal(StatusCode::TOO_MANY_REQUESTS, "rate limited: retry in 1 s".into())
    });

    let mut rate = Limiter::new(EACH, ALL);
    let large = Arc::new(Places::new(MAX_LARGE_BODIES));
    let (mut tasks, mut open) = (JoinSet::new(), HashMap::new());
    loop {
        let (stream, from) = match listener.accept().await {
            Ok((stream, from)) => (stream, caller(from.ip())),
            Err(error) => {
                log::warn!(target: "http", "Cannot accept a connection: {error}");
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            }
        };
        while tasks.try_join_next().is_some() {}
        make_room(&mut open, from);
        let sender = Sender { from, large: large.clone() };
        // A caller that is too fast is not worth a handshake.
        let connection = match rate.admit(from, Instant::now().into_std()) {
            Ok(_) => attend(stream, routes.clone(), secure.clone(), sender),
            Err(_) => attend(stream, too_fast.clone(), None, sender),
        };
        open.entry(from).or_default().push_back(tasks.spawn(connection));
    }
}
