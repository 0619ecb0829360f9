//! The consumer's end against the node's real server, with honest and lying providers.

use axum::{routing::post, Router};
use codec::Encode;
use std::sync::{Arc, Mutex};
use tenure_channel::*;
use tenure_client::{dial::*, Key, Permit, Scheme};
use tenure_http::{Scale, Secure};
use tenure_order::{Private, MAX_USER_DATA_BYTES};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
};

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
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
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

/// Passes connections on to `server`, and keeps what the last caller has sent.
async fn tap(server: String) -> (Endpoint, Arc<Mutex<Vec<u8>>>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let endpoint = Endpoint::new(&format!("http://{}", listener.local_addr().unwrap())).unwrap();
    let recording = Arc::<Mutex<Vec<u8>>>::default();
    let kept = recording.clone();
    tokio::spawn(async move {
        while let Ok((caller, _)) = listener.accept().await {
            kept.lock().unwrap().clear();
            let (mut from_caller, mut to_caller) = caller.into_split();
            let (mut from_server, mut to_server) =
                TcpStream::connect(&server).await.unwrap().into_split();
            tokio::spawn(async move { tokio::io::copy(&mut from_server, &mut to_caller).await });
            let mut piece = [0; 4_096];
            while let Ok(length @ 1..) = from_caller.read(&mut piece).await {
                kept.lock().unwrap().extend(&piece[..length]);
                let _ = to_server.write_all(&piece[..length]).await;
            }
        }
    });
    (endpoint, recording)
}

#[tokio::test]
async fn a_recorded_ask_can_be_neither_read_nor_replayed() {
    let own = Identity::new().unwrap();
    let server = serve(&own, &own, provider()).await;
    let (endpoint, recording) = tap(server.endpoint.authority()).await;
    let channel = Channel::open(&endpoint, &provider().account()).await.unwrap();
    channel.ask::<()>(&provider(), [7; 32], Ask::Update("hunter2".into())).await.unwrap();
    let recording = recording.lock().unwrap().clone();
    assert!(recording.len() > 300 && !recording.windows(7).any(|text| text == b"hunter2"));

    let mut again = TcpStream::connect(server.endpoint.authority()).await.unwrap();
    again.write_all(&recording).await.unwrap();
    let _ = again.read_to_end(&mut Vec::new()).await;
    assert_eq!(server.received.lock().unwrap().len(), 1);
}

fn exec(command: Vec<String>) -> Session {
    Session {
        service: "web".into(),
        replica: 0,
        purpose: Purpose::Exec { command, terminal: false },
    }
}

#[tokio::test]
async fn a_provider_that_does_not_upgrade_gives_no_session() {
    let own = Identity::new().unwrap();
    let server = serve(&own, &own, provider()).await;
    let channel = Channel::open(&server.endpoint, &provider().account()).await.unwrap();
    let refusal = channel.open_session(&provider(), [7; 32], exec(vec!["sh".into()])).await.err();
    assert!(refusal.unwrap().to_string().contains("did not keep the connection open"));
}

#[test]
fn a_request_is_bounded_in_memory_as_well_as_on_the_wire() {
    let signature = provider().sign_as_account(b"").unwrap();
    let encode = |ask| Request { lease: [7; 32], ask, signature: signature.clone() }.encode();
    assert!(Request::read(&encode(delivery(tenure_manifest::MAX_BYTES))).is_some());
    assert!(Request::read(&[encode(Ask::Status), vec![0]].concat()).is_none());
    assert!(Request::read(&encode(Ask::Open(exec(vec![String::new(); 100_000])))).is_none());
}

#[test]
fn a_session_that_no_deployment_could_serve_is_refused() {
    let words = |word: &str, count| exec(vec![word.into(); count]);
    assert_eq!(words(&"a".repeat(16), 4_096).check(), Ok(()));
    for (session, cause) in [
        (words("a", 0), "empty"),
        (words("a", 4_097), "at most"),
        (words(&"a".repeat(17), 4_096), "at most"),
        (words("a\0", 1), "NUL"),
        (Session { service: "../web".into(), ..words("a", 1) }, "name"),
        (Session { purpose: Purpose::Forward { port: 0 }, ..words("a", 1) }, "port"),
    ] {
        assert!(session.check().unwrap_err().contains(cause), "{cause}");
    }
}

#[test]
fn a_permit_counts_only_for_its_consumer_its_key_its_time_and_what_its_text_says() {
    let (consumer, deputy) = (key("consumer", Scheme::Sr25519), key("deputy", Scheme::Ed25519));
    let (account, until) = (consumer.account(), 200_000);
    let text = format!("<Bytes>{}</Bytes>", Permit::text(&deputy.public, until));
    let key = tenure_input::to_hex(&deputy.public);
    assert_eq!(text, format!("<Bytes>Tenure: until 1970-01-03T07:33:20Z, the key {key} may read the logs of my leases, send their private data, change their services and wipe their disks. It cannot spend.</Bytes>"));
    let signature = consumer.sign(text.as_bytes()).unwrap();
    let permit = Permit::new(deputy.public, until, &account, &signature).unwrap();
    let check = |(signer, permit): (&Key, &Permit), ask: Ask, now: u32| {
        let signature = signer.sign_as_account(&Request::hash(b"own", &[7; 32], &ask)).unwrap();
        let bytes = (Request { lease: [7; 32], ask, signature }, permit).encode();
        let (request, permit) = Request::read(&bytes).unwrap();
        let now = tenure_attestation::seconds(now);
        request.check_permit(&permit.unwrap(), (&account, b"own"), now).is_ok()
    };
    let session = |purpose| Ask::Open(Session { purpose, ..exec(Vec::new()) });
    for (ask, is_covered) in [
        (delivery(9), true),
        (Ask::Logs { from: 0 }, true),
        (Ask::Update("{}".into()), true),
        (Ask::Delete, true),
        (session(Purpose::Logs { follow: false, tail: None }), true),
        (session(Purpose::Forward { port: 22 }), false),
        (Ask::Open(exec(vec!["sh".into()])), false),
        (Ask::Reboot, false),
        (Ask::Check, false),
    ] {
        assert_eq!(check((&deputy, &permit), ask, until - 1), is_covered);
    }
    let times = [until - MAX_PERMIT_SECS - 1, until - MAX_PERMIT_SECS, until];
    assert_eq!(times.map(|now| check((&deputy, &permit), Ask::Status, now)), [false, true, false]);
    let longer = Permit { until: until + 1, ..permit.clone() };
    let taken = Permit { key: provider().public, ..permit.clone() };
    for forged in [(&provider(), &permit), (&deputy, &longer), (&provider(), &taken)] {
        assert!(!check(forged, Ask::Status, until - 1));
    }
    assert!(!permit.is_from(&provider().account()));
}

#[tokio::test]
async fn a_provider_that_cannot_read_a_permit_is_found_out() {
    let own = Identity::new().unwrap();
    let server = serve(&own, &own, provider()).await;
    let channel = Channel::open(&server.endpoint, &provider().account()).await.unwrap();
    assert!(channel.refuses_permits().await);
}
