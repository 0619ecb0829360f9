//! What a probe of a deployment finds, with a provider that says what the test wants.

use axum::{http::StatusCode, routing::post, Router};
use codec::Decode;
use tenure_client::{Key, Scheme};
use tenure_http::Scale;
use tenure_lease::disputes::Verdict::{self, Down, Up};
use tenure_order::{ports, Deployment, Workload};
use tenure_sentinel::{
    address::Scope,
    probe::{probe, Subject},
};
use tenure_uptime::probe::{chain_length, Answer, SignedProbe, ROUTE};
use tenure_workload::{kernel::hash_chain, Certificate};
use tokio::net::{TcpListener, TcpSocket};

const ID: [u8; 32] = [5; 32];
const ITERATIONS: u64 = 256;

fn key(byte: u8, scheme: Scheme) -> Key {
    Key::from_secret(&tenure_input::to_hex(&[byte; 32]), scheme).unwrap()
}

fn provider() -> Key {
    key(1, Scheme::Ed25519)
}

/// The verdict on an order for the `ordered` ports, whose provider has each of `published` open or closed.
async fn verdict(
    ordered: &[&str],
    published: &[(&str, bool)],
    is_supplied: bool,
) -> Option<Verdict> {
    let listen = async || TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (listener, open, closed) = (listen().await, listen().await, TcpSocket::new_v4().unwrap());
    closed.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = |is_open| if is_open { open.local_addr() } else { closed.local_addr() };
    let published: ports::Published = (published.iter())
        .map(|&(port, is_open)| (port.parse().unwrap(), address(is_open).unwrap().to_string()))
        .collect();

    let workload = published.values().next().cloned();
    let answer = async move |Scale((probe, _)): Scale<SignedProbe>| {
        let chain_end = hash_chain(probe.hash(), chain_length(ITERATIONS));
        let answer = Answer { chain_end, workload: workload.clone() };
        let signature = provider().sign(&answer.hash(&probe)).unwrap();
        is_supplied.then_some(Scale((answer, signature))).ok_or(StatusCode::SERVICE_UNAVAILABLE)
    };
    let signature = provider().sign(&ports::hash(&ID, &published)).unwrap();
    let publish = async move |_: Scale<[u8; 32]>| Scale((published.clone(), signature));
    let url = format!("http://{}", listener.local_addr().unwrap());
    let routes = Router::new().route(ROUTE, post(answer)).route(ports::ROUTE, post(publish));
    tokio::spawn(tenure_http::serve(listener, routes));

    // So slow a benchmark that no answer is late.
    let certificate = Certificate {
        provider: provider().public,
        iterations: ITERATIONS,
        end_median: tenure_attestation::seconds(86_400),
        ..Certificate::decode(&mut &[0; 256][..]).unwrap()
    };
    let ports = ordered.iter().map(|port| port.parse().unwrap()).collect();
    let order = Some(Workload::Deployment(Deployment { ports, private: [0; 32], resume: None }));
    let subject = Subject { lease: ID, url: &url, certificate: &certificate, order };
    probe(&key(2, Scheme::Sr25519), &subject, &[Scope::Loopback]).await.0
}

#[tokio::test]
async fn what_a_tenant_can_break_is_never_down_and_one_open_port_is_up() {
    let both = ["80", "443"];
    assert_eq!(verdict(&both, &[("80", true), ("443", true)], true).await, Some(Up));
    assert_eq!(verdict(&both, &[("80", false), ("443", true)], true).await, Some(Up));
    assert_eq!(verdict(&both, &[("80", false), ("443", false)], true).await, None);
    assert_eq!(verdict(&[], &[], true).await, None);
}

#[tokio::test]
async fn what_only_the_provider_can_lack_is_down() {
    assert_eq!(verdict(&["80"], &[("80", true)], false).await, Some(Down));
    assert_eq!(verdict(&[], &[], false).await, Some(Down));
    assert_eq!(verdict(&["80"], &[], true).await, Some(Down));
    assert_eq!(verdict(&["80", "443"], &[("80", true)], true).await, Some(Down));
}

#[tokio::test]
async fn a_port_that_was_not_ordered_earns_no_verdict() {
    assert_eq!(verdict(&[], &[("22", true)], true).await, None);
    assert_eq!(verdict(&["53/udp"], &[("53/udp", true)], true).await, None);
    assert_eq!(verdict(&["80"], &[("22", true), ("80", false)], true).await, None);
}
