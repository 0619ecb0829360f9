//! The default probe of a deployment, against a provider that says what the test wants.

use axum::{http::StatusCode, routing::post, Router};
use std::{
    sync::{Arc, Mutex},
    time::Duration,
};
use tenure_channel::{introduction, Identity, LIFETIME, MAX_REQUEST_BYTES, PRIVATE_ROUTE, ROUTE};
use tenure_client::{Key, Scheme};
use tenure_consumer::deployment::DeploymentProbe;
use tenure_http::{Scale, Secure};
use tenure_manifest::{ServiceStatus, State, Status};
use tenure_order::{ports, Deployment};
use tokio::net::{TcpListener, TcpSocket};

const ID: [u8; 32] = [5; 32];

fn key(byte: u8) -> Key {
    Key::from_secret(&tenure_input::to_hex(&[byte; 32]), Scheme::Ed25519).unwrap()
}

fn web(state: State, reason: &str) -> Result<Status, StatusCode> {
    let (name, reason, ports) = ("web".into(), reason.into(), vec!["80".parse().unwrap()]);
    let web =
        ServiceStatus { name, state, replicas: 1, ready: 0, restarts: 0, reason, ports, url: None };
    Ok(Status { services: vec![web] })
}

/// What the provider answers.
struct Word {
    status: Result<Status, StatusCode>,
    /// That of port 80.
    address: Option<String>,
    signer: Key,
}

struct Scene {
    word: Arc<Mutex<Word>>,
    url: String,
    probe: DeploymentProbe,
    open_port: TcpListener,
}

impl Scene {
    async fn new() -> Self {
        let listen = async || TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (listener, open_port) = (listen().await, listen().await);
        let address = Some(open_port.local_addr().unwrap().to_string());
        let word =
            Arc::new(Mutex::new(Word { status: web(State::Running, ""), address, signer: key(1) }));
        let Identity { certificate, server } = Identity::new().unwrap();
        let introduce = async move |Scale(nonce): Scale<[u8; 32]>| {
            Scale((certificate.clone(), key(1).sign(&introduction(&nonce, &certificate)).unwrap()))
        };
        let (for_ports, for_status) = (word.clone(), word.clone());
        let publish = async move |_: Scale<[u8; 32]>| {
            let word = for_ports.lock().unwrap();
            let published =
                ports::Published::from_iter("80".parse().ok().zip(word.address.clone()));
            let signature = word.signer.sign(&ports::hash(&ID, &published)).unwrap();
            Scale((published, signature))
        };
        let status =
            async move |_: tenure_http::Raw| for_status.lock().unwrap().status.clone().map(Scale);
        let routes = Router::new().route(PRIVATE_ROUTE, post(status));
        let secure =
            Secure { tls: server, routes, max_body_bytes: MAX_REQUEST_BYTES, lifetime: LIFETIME };
        let plain = Router::new().route(ROUTE, post(introduce)).route(ports::ROUTE, post(publish));
        let url = format!("http://{}", listener.local_addr().unwrap());
        tokio::spawn(tenure_http::serve_with(listener, plain, Some(secure)));
        Self { word, url, probe: DeploymentProbe::new(key(2)), open_port }
    }

    async fn probe_after(&mut self, change: impl FnOnce(&mut Word)) -> Result<(), String> {
        change(&mut self.word.lock().unwrap());
        let ports = ["80", "53/udp"].map(|port| port.parse().unwrap()).into();
        let order = Deployment { ports, private: [0; 32], resume: None };
        self.probe.run((&ID, &order), (&key(1).account(), &self.url), Duration::from_secs(60)).await
    }
}

#[tokio::test]
async fn it_passes_only_while_every_service_is_well() {
    let mut scene = Scene::new().await;
    for status in
        [web(State::Running, ""), web(State::Completed, ""), Err(StatusCode::NOT_IMPLEMENTED)]
    {
        assert_eq!(scene.probe_after(|word| word.status = status).await, Ok(()));
    }
    for (status, cause) in [
        (web(State::Unhealthy, "its check fails"), "its check fails"),
        (web(State::Restarting, "\x1b[2J"), "\\u{1b}[2J"),
        (web(State::Lost, ""), "web"),
        (Ok(Status::default()), "lists no service"),
        (Err(StatusCode::BAD_GATEWAY), "502"),
    ] {
        let failure = scene.probe_after(|word| word.status = status).await.unwrap_err();
        assert!(failure.contains(cause), "{failure}");
    }
}

#[tokio::test]
async fn every_tcp_port_must_take_a_connection_where_the_provider_has_signed() {
    let (mut scene, closed) = (Scene::new().await, TcpSocket::new_v4().unwrap());
    closed.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let [closed, open] =
        [closed.local_addr(), scene.open_port.local_addr()].map(|it| Some(it.unwrap().to_string()));
    for (address, signer, cause) in [
        (closed, key(1), "service `web`, port 80: no connection to 127.0.0.1"),
        (None, key(1), "names no address"),
        (open.clone(), key(3), "not signed by their provider"),
    ] {
        let failure =
            scene.probe_after(|word| (word.address, word.signer) = (address, signer)).await;
        assert!(failure.as_ref().unwrap_err().contains(cause), "{failure:?}");
    }
    let moved = scene.probe_after(|word| (word.address, word.signer) = (open, key(1))).await;
    assert_eq!(moved, Ok(()));
}
