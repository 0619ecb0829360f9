//! What a probe of an order finds, with a provider that says what the test wants.

use axum::{http::StatusCode, routing::post, Router};
use codec::Decode;
use tenure_client::{Key, Scheme};
use tenure_http::Scale;
use tenure_lease::{
    disputes::Verdict::{self, Down, Up},
    Description,
};
use tenure_order::{ports, Deployment, Order, Workload};
use tenure_sentinel::{
    address::Scope,
    probe::{probe, Subject},
};
use tenure_uptime::{
    access::{self, Access},
    probe::{chain_length, Answer, SignedProbe, ROUTE},
};
use tenure_workload::{kernel::hash_chain, Certificate};
use tokio::net::{TcpListener, TcpSocket};

const ID: [u8; 32] = [5; 32];
const ITERATIONS: u64 = 256;
const SSH_KEY: &str =
    "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAINdamAGCsQq31Uv+08lkBzoO4XLz2qYjJa8CGmj3B1Ea";

fn key(byte: u8, scheme: Scheme) -> Key {
    Key::from_secret(&tenure_input::to_hex(&[byte; 32]), scheme).unwrap()
}

fn provider() -> Key {
    key(1, Scheme::Ed25519)
}

fn deployment(ordered: &[&str]) -> Workload {
    let ports = ordered.iter().map(|port| port.parse().unwrap()).collect();
    Workload::Deployment(Deployment { ports, private: [0; 32], resume: None })
}

/// The verdict on a deployment of the `ordered` ports, at a provider of deployments.
async fn verdict(
    ordered: &[&str],
    published: &[(&str, bool)],
    is_supplied: bool,
) -> Option<Verdict> {
    verdict_on(deployment(ordered), Some("compose"), published, is_supplied).await
}

/// The provider describes one `kind` or nothing, has each of `published` open or closed, and gives no login.
async fn verdict_on(
    order: Workload,
    kind: Option<&str>,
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
    let access = Access { address: workload.clone().unwrap_or_default(), ssh: None };
    let signed = (access.clone(), provider().sign(&access.hash(&ID)).unwrap());
    let locate = async move |_: Scale<[u8; 32]>| Scale(signed.clone());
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
    tokio::spawn(tenure_http::serve(listener, routes.route(access::ROUTE, post(locate))));

    // So slow a benchmark that no answer is late.
    let certificate = Certificate {
        provider: provider().public,
        iterations: ITERATIONS,
        end_median: tenure_attestation::seconds(86_400),
        ..Certificate::decode(&mut &[0; 256][..]).unwrap()
    };
    let description = kind.map(|kind| Description {
        kinds: vec![kind.as_bytes().to_vec().try_into().unwrap()].try_into().unwrap(),
        ..Description::default()
    });
    let order = Some(order);
    let subject = Subject { lease: ID, url: &url, certificate: &certificate, order, description };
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

#[tokio::test]
async fn an_order_binds_only_a_provider_that_offers_its_kind() {
    let machine = format!(r#"{{"ssh_key":"{SSH_KEY}"}}"#);
    let machine = Workload::Machine(Order::parse(machine.as_bytes()).unwrap());
    for order in [deployment(&[]), deployment(&["80"]), machine.clone()] {
        for kind in [None, Some("custom")] {
            let judge =
                |published, is_supplied| verdict_on(order.clone(), kind, published, is_supplied);
            assert_eq!(judge(&[], true).await, None);
            assert_eq!(judge(&[("22", true)], true).await, Some(Up));
            assert_eq!(judge(&[("22", false)], true).await, None);
            assert_eq!(judge(&[("22", true)], false).await, Some(Down));
        }
    }
    assert_eq!(verdict_on(machine.clone(), Some("machine"), &[], true).await, Some(Down));
    assert_eq!(verdict_on(machine, Some("machine"), &[("22", true)], true).await, None);
}
