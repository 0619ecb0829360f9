//! One probe of one lease.

use crate::{address::Scope, resolve::resolve, Finding};
use std::{
    net::SocketAddr,
    time::{Duration, Instant},
};
use tenure_attestation::{signed_by, system_time};
use tenure_client::{
    dial::{DialError, Endpoint},
    Key,
};
use tenure_lease::disputes::Verdict;
use tenure_lease::LeaseId;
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
    /// Whether it ordered a machine.
    pub is_machine: bool,
}

/// Times the provider's answer to a nonce, and then reaches the workload.
pub async fn probe(key: &Key, subject: &Subject<'_>, allowed: &[Scope]) -> Finding {
    let (endpoint, workload) = match ask_provider(key, subject, allowed).await {
        Ok((endpoint, Some(workload))) => (endpoint, workload),
        // An order for a machine asks for a login, so naming none must not dodge the verdict.
        Ok((_, None)) => {
            let cause = "the provider names no address for the workload";
            return (subject.is_machine.then_some(Verdict::Down), cause.into());
        }
        Err(finding) => return finding,
    };
    // The consumer may have broken its own workload, so from here on nothing counts as down.
    let reached = match subject.is_machine {
        true => reach_machine(&endpoint, subject, allowed).await,
        false => connect(&workload, allowed).await.map(drop),
    };
    match reached {
        Ok(()) => (Some(Verdict::Up), "the provider and the workload both answered".into()),
        Err(cause) => (None, cause),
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
    allowed: &[Scope],
) -> Result<(), String> {
    let access = endpoint.access(&subject.lease, &subject.certificate.provider.into()).await;
    let access = access.map_err(|cause| cause.to_string())?;
    let login = Login::new(&access)?;
    // The client gets the address that was checked, and no name to look up again.
    let host = connect(&access.address, allowed).await?.ip().to_string();
    let outcome = Login { host, ..login }.handshake(HANDSHAKE_LIMIT).await;
    outcome.map_err(|cause| format!("{NO_WORKLOAD} ({cause})"))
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
    let probe =
        Probe { lease, nonce: rand::random(), timestamp: system_time(), sentinel: key.public };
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
