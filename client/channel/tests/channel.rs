//! The consumer's end against the node's real server, with honest and lying providers.

use axum::{routing::post, Router};
use std::sync::{Arc, Mutex};
use tenure_channel::*;
use tenure_client::{dial::*, Key, Scheme};
use tenure_http::{Scale, Secure};
use tenure_order::{Private, MAX_USER_DATA_BYTES};

fn key(name: &str, scheme: Scheme) -> Key {
    Key::from_secret(&tenure_input::to_hex(&tenure_hash::sha256(&[name.as_bytes()])), scheme)
        .unwrap()
}

fn provider() -> Key {
    key("provider", Scheme::Ed25519)
}

struct Server {
    endpoint: Endpoint,
    received: Arc<Mutex<Vec<Request>>>,
}

/// Speaks TLS as `tls`, and introduces `introduced` by the signature of `signer`.
async fn serve(tls: &Identity, introduced: &Identity, signer: Key) -> Server {
    let (certificate, received) = (introduced.certificate.clone(), Arc::<Mutex<Vec<_>>>::default());
    let introduce = async move |Scale(nonce): Scale<[u8; 32]>| {
        Scale((certificate.clone(), signer.sign(&introduction(&nonce, &certificate)).unwrap()))
    };
    let inbox = received.clone();
    let take = async move |Scale(request): Scale<Request>| inbox.lock().unwrap().push(request);
    let secure = Secure {
        tls: tls.server.clone(),
        routes: Router::new().route(PRIVATE_ROUTE, post(take)),
        max_body_bytes: MAX_REQUEST_BYTES,
        lifetime: LIFETIME,
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let endpoint = Endpoint::new(&format!("http://{}", listener.local_addr().unwrap())).unwrap();
    let plain = Router::new().route(ROUTE, post(introduce));
    tokio::spawn(tenure_http::serve_with(listener, plain, Some(secure)));
    Server { endpoint, received }
}

fn delivery(bytes: usize) -> Ask {
    Ask::Deliver(Private { salt: [1; 32], text: "#".repeat(bytes) })
}

#[tokio::test]
async fn a_request_counts_only_for_its_signer_its_certificate_its_lease_and_its_ask() {
    let (own, other) = (Identity::new().unwrap(), Identity::new().unwrap());
    let server = serve(&own, &own, provider()).await;
    let channel = Channel::open(&server.endpoint, &provider().account()).await.unwrap();
    for scheme in [Scheme::Sr25519, Scheme::Ed25519] {
        let consumer = key("consumer", scheme);
        channel.ask::<()>(&consumer, [7; 32], delivery(MAX_USER_DATA_BYTES)).await.unwrap();
        let mut request = server.received.lock().unwrap().pop().unwrap();
        assert!(request.is_from(&consumer.account(), &own.certificate));
        assert!(!request.is_from(&consumer.account(), &other.certificate));
        assert!(!request.is_from(&provider().account(), &own.certificate));
        request.lease = [8; 32];
        assert!(!request.is_from(&consumer.account(), &own.certificate));
        (request.lease, request.ask) = ([7; 32], Ask::Delete);
        assert!(!request.is_from(&consumer.account(), &own.certificate));
    }
    assert!(channel.ask::<()>(&provider(), [7; 32], delivery(MAX_REQUEST_BYTES)).await.is_err());
    let in_the_clear = server.endpoint.call::<()>(PRIVATE_ROUTE, &()).await;
    assert!(matches!(in_the_clear, Err(DialError::Refused { status, .. }) if status == 404));
    assert!(server.received.lock().unwrap().is_empty());
}

#[tokio::test]
async fn nothing_is_sent_to_someone_in_the_middle() {
    let (real, own) = (Identity::new().unwrap(), Identity::new().unwrap());
    let forger = serve(&own, &own, key("stranger", Scheme::Ed25519)).await;
    let refusal = Channel::open(&forger.endpoint, &provider().account()).await.err().unwrap();
    assert!(refusal.to_string().contains("not signed by the provider"), "{refusal}");

    let relay = serve(&own, &real, provider()).await;
    let channel = Channel::open(&relay.endpoint, &provider().account()).await.unwrap();
    let refusal = channel.ask::<()>(&provider(), [7; 32], delivery(9)).await.unwrap_err();
    assert!(
        refusal.to_string().contains("not the certificate that the provider signed"),
        "{refusal}"
    );
    assert!(relay.received.lock().unwrap().is_empty());
}
