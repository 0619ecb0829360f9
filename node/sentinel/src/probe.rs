//! One probe of one lease.

use crate::address::{may_dial, Scope};
use pallet_uptime_claims::Verdict;
use std::{
    net::SocketAddr,
    time::{Duration, Instant},
};
use tenure_attestation::{signed_by, system_time};
use tenure_client::{dial::Endpoint, Key};
use tenure_input::printable;
use tenure_lease::LeaseId;
use tenure_uptime::probe::{chain_length, Probe, SignedAnswer, ROUTE};
use tenure_workload::{kernel::hash_chain, Certificate};
use tokio::{net::TcpStream, time::timeout};

/// A provider is far slower than its certificate when it takes this many times as long.
const SLOWDOWN: u32 = 4;
/// What is allowed for the network and for the provider's other work.
const LATENCY: Duration = Duration::from_secs(2);
const CONNECT_LIMIT: Duration = Duration::from_secs(5);

/// What a probe found, and why. It may find neither up nor down.
pub type Finding = (Option<Verdict>, String);

/// The longest that an answer may take.
fn time_allowed(certificate: &Certificate) -> Duration {
    let share = chain_length(certificate.iterations) as f64 / certificate.iterations.max(1) as f64;
    Duration::from_nanos(certificate.elapsed().unsigned_abs()).mul_f64(share) * SLOWDOWN + LATENCY
}

/// The addresses of `authority` that may be dialled.
async fn resolve(authority: &str, allowed: &[Scope]) -> Result<Vec<SocketAddr>, String> {
    let name = printable(authority.as_bytes());
    let found =
        timeout(CONNECT_LIMIT, tokio::net::lookup_host(authority)).await.ok().and_then(Result::ok);
    let found = found.ok_or(format!("{name} does not resolve"))?;
    let permitted: Vec<_> =
        found.filter(|address| may_dial(address.ip(), allowed)).take(8).collect();
    match permitted.is_empty() {
        true => {
            Err(format!("{name} is not a public address, and --sentinel-allow does not cover it"))
        }
        false => Ok(permitted),
    }
}

/// Times the provider's answer to a nonce, and then reaches the workload.
pub async fn probe(
    key: &Key,
    lease: LeaseId,
    url: &str,
    certificate: &Certificate,
    allowed: &[Scope],
) -> Finding {
    let workload = match ask_provider(key, lease, url, certificate, allowed).await {
        Ok(Some(workload)) => workload,
        Ok(None) => return (None, "the provider names no address for the workload".into()),
        Err(finding) => return finding,
    };
    // The consumer may have broken its own workload, so from here on nothing counts as down.
    let addresses = match resolve(&workload, allowed).await {
        Ok(addresses) => addresses,
        Err(cause) => return (None, cause),
    };
    match timeout(CONNECT_LIMIT, TcpStream::connect(&addresses[..])).await {
        Ok(Ok(_)) => (Some(Verdict::Up), "the provider and the workload both answered".into()),
        _ => (None, "the provider answered, but the workload did not".into()),
    }
}

async fn ask_provider(
    key: &Key,
    lease: LeaseId,
    url: &str,
    certificate: &Certificate,
    allowed: &[Scope],
) -> Result<Option<String>, Finding> {
    let down = |cause: String| (Some(Verdict::Down), cause);
    let endpoint = Endpoint::new(url).map_err(down)?;
    // Otherwise a provider could escape every verdict by publishing a private address.
    let addresses = resolve(&endpoint.authority(), allowed).await.map_err(down)?;
    let endpoint = endpoint.pinned(&addresses).map_err(|cause| (None, cause))?;
    let probe =
        Probe { lease, nonce: rand::random(), timestamp: system_time(), sentinel: key.public };
    let signature = key.sign(&probe.hash()).map_err(|cause| (None, cause.to_string()))?;

    let asked = Instant::now();
    let (answer, signature): SignedAnswer =
        endpoint.post(ROUTE, &(probe, signature)).await.map_err(down)?;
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
        Ok(answer.workload)
    }
}
