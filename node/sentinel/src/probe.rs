//! One probe of one lease.

use crate::{address::Scope, resolve::resolve, Finding};
use futures::future::select_ok;
use rand::seq::IteratorRandom;
use std::{
    net::SocketAddr,
    time::{Duration, Instant},
};
use tenure_attestation::signed_by;
use tenure_client::{
    dial::{DialError, Endpoint},
    Key,
};
use tenure_lease::disputes::Verdict;
use tenure_lease::{Description, LeaseId};
use tenure_order::{Deployment, Workload};
use tenure_ssh::Login;
use tenure_uptime::probe::{chain_length, Probe, SignedAnswer, ROUTE};
use tenure_workload::{kernel::hash_chain, Certificate};
use tokio::{net::TcpStream, time::timeout};

/// A provider is far slower than its certificate when it takes this many times as long.
const SLOWDOWN: u32 = 4;
/// What is allowed for the network and for the provider's other work.
const LATENCY: Duration = Duration::from_secs(2);
const CONNECT_LIMIT: Duration = Duration::from_secs(5);
const HANDSHAKE_LIMIT: Duration = Duration::from_secs(10);
/// How many of a deployment's ports are tried. Each may take a thread for its lookup.
const MAX_KNOCKS: usize = 4;
const NO_WORKLOAD: &str = "the provider answered, but the workload did not";

/// The longest that an answer may take.
fn time_allowed(certificate: &Certificate) -> Duration {
    let share = chain_length(certificate.iterations) as f64 / certificate.iterations.max(1) as f64;
    Duration::from_nanos(certificate.elapsed().unsigned_abs()).mul_f64(share) * SLOWDOWN + LATENCY
}

/// The lease that is probed.
pub struct Subject<'a> {
    pub lease: LeaseId,
    /// Its provider's endpoint.
    pub url: &'a str,
    pub certificate: &'a Certificate,
    /// What it ordered, unless that is for an operator's own driver.
    pub order: Option<Workload>,
    /// What its provider says that it runs.
    pub description: Option<Description>,
}

/// Times the provider's answer to a nonce, and then reaches the workload.
pub async fn probe(key: &Key, subject: &Subject<'_>, allowed: &[Scope]) -> Finding {
    // A consumer can write any order, so it binds only a provider that offers its kind.
    let binds =
        subject.order.as_ref().is_some_and(|it| it.is_listed_in(subject.description.as_ref()));
    let (endpoint, workload) = match ask_provider(key, subject, allowed).await {
        Ok((endpoint, Some(workload))) => (endpoint, workload),
        // An order for a login or a TCP port asks for an address, so naming none must not dodge the verdict.
        Ok((_, None)) => {
            let cause = "the provider names no address for the workload";
            let owed = binds && subject.order.as_ref().is_some_and(Workload::has_address);
            return (owed.then_some(Verdict::Down), cause.into());
        }
        Err(finding) => return finding,
    };
    // The consumer may have broken its own workload, so its silence never counts as down.
    let undecided = |cause| (None, cause);
    let reached = match &subject.order {
        Some(Workload::Machine(_)) => {
            reach_machine(&endpoint, subject, binds, allowed).await.map_err(undecided)
        }
        Some(Workload::Deployment(order)) if binds => {
            reach_deployment(&endpoint, subject, order, allowed).await
        }
        _ => connect(&workload, allowed).await.map(drop).map_err(undecided),
    };
    match reached {
        Ok(()) => (Some(Verdict::Up), "the provider and the workload both answered".into()),
        Err(finding) => finding,
    }
}

/// The address at which `authority` takes a connection.
async fn connect(authority: &str, allowed: &[Scope]) -> Result<SocketAddr, String> {
    let addresses = resolve(authority, allowed).await.map_err(|(_, cause)| cause)?;
    let stream = timeout(CONNECT_LIMIT, TcpStream::connect(&addresses[..])).await;
    stream.ok().and_then(|stream| stream.ok()?.peer_addr().ok()).ok_or(NO_WORKLOAD.into())
}

/// QEMU takes a connection even for a guest that is dead, so the guest must prove its host key.
async fn reach_machine(
    endpoint: &Endpoint,
    subject: &Subject<'_>,
    owes_login: bool,
    allowed: &[Scope],
) -> Result<(), String> {
    let access = endpoint.access(&subject.lease, &subject.certificate.provider.into()).await;
    let access = access.map_err(|cause| cause.to_string())?;
    if access.ssh.is_none() && !owes_login {
        return connect(&access.address, allowed).await.map(drop);
    }
    let login = Login::new(&access)?;
    // The client gets the address that was checked, and no name to look up again.
    let host = connect(&access.address, allowed).await?.ip().to_string();
    let outcome = Login { host, ..login }.handshake(HANDSHAKE_LIMIT).await;
    outcome.map_err(|cause| format!("{NO_WORKLOAD} ({cause})"))
}

/// One open port is enough, so that a service that crashes costs the provider no verdict. To ask
/// for all would stop no cheat, since a decoy can listen on any number.
async fn reach_deployment(
    endpoint: &Endpoint,
    subject: &Subject<'_>,
    order: &Deployment,
    allowed: &[Scope],
) -> Result<(), Finding> {
    let ports = order.tcp_ports().choose_multiple(&mut rand::thread_rng(), MAX_KNOCKS);
    if ports.is_empty() {
        return Err((None, "the deployment has no TCP port to try".into()));
    }
    let published = endpoint.ports(&subject.lease, &subject.certificate.provider.into()).await;
    let published = published.map_err(|cause| (None, cause.to_string()))?;
    if let Some(port) = order.ports.iter().find(|port| !published.contains_key(port)) {
        return Err((Some(Verdict::Down), format!("the provider does not publish port {port}")));
    }
    let knocks = ports.iter().map(|port| Box::pin(connect(&published[port], allowed)));
    let first = select_ok(knocks);
    first.await.map(drop).map_err(|cause| (None, cause))
}

async fn ask_provider(
    key: &Key,
    &Subject { lease, url, certificate, .. }: &Subject<'_>,
    allowed: &[Scope],
) -> Result<(Endpoint, Option<String>), Finding> {
    let down = |cause: String| (Some(Verdict::Down), cause);
    let unanswered = |cause: DialError| down(cause.to_string());
    let endpoint = Endpoint::new(url).map_err(unanswered)?;
    // Otherwise a provider could escape every verdict by publishing a private address.
    let addresses = resolve(&endpoint.authority(), allowed).await?;
    let endpoint = endpoint.pinned(&addresses).map_err(|cause| (None, cause.to_string()))?;
    let probe = Probe {
        lease,
        nonce: rand::random(),
        timestamp: tenure_steady::agreed(),
        sentinel: key.public,
    };
    let signature = key.sign(&probe.hash()).map_err(|cause| (None, cause.to_string()))?;

    let asked = Instant::now();
    let (answer, signature): SignedAnswer =
        endpoint.call(ROUTE, &(probe, signature)).await.map_err(unanswered)?;
    let took = asked.elapsed();
    let length = chain_length(certificate.iterations);
    let expected = tokio::task::spawn_blocking(move || hash_chain(probe.hash(), length)).await;
    if !signed_by(&certificate.provider, &answer.hash(&probe), &signature) {
        Err(down("the answer is not signed by the provider".into()))
    } else if expected.map_err(|cause| (None, cause.to_string()))? != answer.chain_end {
        Err(down("the hash chain is wrong".into()))
    } else if took > time_allowed(certificate) {
        Err(down(format!("the answer took {} ms", took.as_millis())))
    } else {
        Ok((endpoint, answer.workload))
    }
}
