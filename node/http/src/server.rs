//! Accepting connections, within limits. Each carries one request.

use crate::Refusal;
use axum::{extract::DefaultBodyLimit, http::StatusCode, Router};
use hyper_util::{rt::TokioIo, service::TowerToHyperService};
use std::{
    collections::HashMap,
    net::{IpAddr, Ipv6Addr},
    time::{Duration, Instant},
};
use tenure_rate::{Limiter, Rate};
use tokio::{net::TcpListener, task::JoinSet};

/// The largest request body.
pub const MAX_BODY_BYTES: usize = 16 * 1024;
/// The most open connections from one address.
pub const MAX_CONNECTIONS_EACH: usize = 64;
const MAX_CONNECTIONS: usize = 512;
const MAX_HEAD_BYTES: usize = 8 * 1024;
/// How long a connection may last, however slowly its client sends or reads.
const LIFETIME: Duration = Duration::from_secs(10);
const EACH: Rate = Rate { per_second: 200, burst: 400 };
const ALL: Rate = Rate { per_second: 2_000, burst: 4_000 };

/// One IPv6 user has a whole /64 to choose from.
fn caller(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from(u128::from(address) >> 64 << 64).into(),
        v4 => v4,
    }
}

/// Serves `routes` for as long as this future is polled.
pub async fn serve(listener: TcpListener, routes: Router) {
    let routes = routes
        .fallback(async || Refusal::not_found("no such route"))
        .method_not_allowed_fallback(async || {
            Refusal(StatusCode::METHOD_NOT_ALLOWED, "this route takes another method".into())
        })
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES));
    let too_fast = Router::new().fallback(async || {
        Refusal(StatusCode::TOO_MANY_REQUESTS, "rate limited: retry in 1 s".into())
    });

    let mut rate = Limiter::new(EACH, ALL);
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
        while let Some(ended) = tasks.try_join_next_with_id() {
            open.remove(&ended.map_or_else(|error| error.id(), |(id, _)| id));
        }
        let from_caller = open.values().filter(|other| **other == from).count();
        if open.len() >= MAX_CONNECTIONS || from_caller >= MAX_CONNECTIONS_EACH {
            continue;
        }
        let routes = if rate.admit(from, Instant::now()).is_ok() { &routes } else { &too_fast };
        let connection = hyper::server::conn::http1::Builder::new()
            .keep_alive(false)
            .max_buf_size(MAX_HEAD_BYTES)
            .serve_connection(TokioIo::new(stream), TowerToHyperService::new(routes.clone()));
        open.insert(tasks.spawn(tokio::time::timeout(LIFETIME, connection)).id(), from);
    }
}
