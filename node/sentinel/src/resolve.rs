//! Finding the addresses of a name that a provider chose, and whose fault it is if there are none.

use crate::{
    address::{may_dial, Scope},
    Finding,
};
use dns_lookup::LookupErrorKind;
use std::{
    future::Future,
    net::{IpAddr, SocketAddr},
    time::Duration,
};
use tenure_input::printable;
use tenure_lease::disputes::Verdict;
use tokio::{sync::Semaphore, time::timeout};

const LIMIT: Duration = Duration::from_secs(5);
const MAX_ADDRESSES: usize = 8;
/// A lookup cannot be called off, so one that is given up on keeps its thread for a while.
static THREADS: Semaphore = Semaphore::const_new(256);

/// A name's addresses, of which there are none if it does not exist. `None` is no answer at all.
pub type Answer = Option<Vec<IpAddr>>;

async fn ask_system(name: String) -> Answer {
    let lookup = async {
        let turn = THREADS.acquire().await.ok()?;
        let ask = move || {
            let found = dns_lookup::getaddrinfo(Some(&name), None, None);
            drop(turn);
            match found {
                Ok(found) => Some(found.flatten().map(|entry| entry.sockaddr.ip()).collect()),
                Err(error) => {
                    matches!(error.kind(), LookupErrorKind::NoName | LookupErrorKind::NoData)
                        .then(Vec::new)
                }
            }
        };
        tokio::task::spawn_blocking(ask).await.ok()?
    };
    timeout(LIMIT, lookup).await.ok()?
}

/// The addresses of `host:port` that may be dialled.
pub async fn resolve(authority: &str, allowed: &[Scope]) -> Result<Vec<SocketAddr>, Finding> {
    resolve_with(ask_system, authority, allowed).await
}

/// The same, by another resolver.
pub async fn resolve_with<Asking: Future<Output = Answer>>(
    ask: impl Fn(String) -> Asking,
    authority: &str,
    allowed: &[Scope],
) -> Result<Vec<SocketAddr>, Finding> {
    let name = printable(authority.as_bytes());
    let down = |cause: &str| (Some(Verdict::Down), format!("{name} {cause}"));
    let parts = authority.rsplit_once(':').and_then(|(host, port)| {
        let host = host.trim_start_matches('[').trim_end_matches(']');
        Some((host, port.parse().ok().filter(|_| !host.contains('\0'))?))
    });
    let (host, port) = parts.ok_or_else(|| down("does not resolve"))?;
    let answer = match host.parse() {
        Ok(address) => Some(vec![address]),
        Err(_) => ask(host.into()).await,
    };
    let Some(mut found) = answer else {
        // Silence is no excuse in itself, or a provider would keep its name server silent. So a
        // name that no cache holds, and that the provider has no say in, tries the resolver.
        return Err(match ask(format!("{:032x}.com.", rand::random::<u128>())).await {
            Some(_) => down("does not resolve"),
            None => {
                (None, format!("this sentinel's own DNS does not answer, so {name} is unknown"))
            }
        });
    };
    if found.is_empty() {
        return Err(down("does not resolve"));
    }
    found.dedup();
    found.retain(|address| may_dial(*address, allowed));
    match found.is_empty() {
        true => Err(down("is not a public address, and --sentinel-allow does not cover it")),
        false => Ok(found.into_iter().take(MAX_ADDRESSES).map(|ip| (ip, port).into()).collect()),
    }
}
