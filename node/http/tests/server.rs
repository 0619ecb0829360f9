use axum::{routing::post, Router};
use std::net::SocketAddr;
use tenure_http::{serve, Scale, MAX_BODY_BYTES, MAX_CONNECTIONS_EACH};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
};

async fn server() -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(serve(
        listener,
        Router::new().route("/echo", post(async |Scale(byte): Scale<u8>| Scale(byte))),
    ));
    address
}

/// Stops tokio's clock, by which the server goes. A blocking task keeps a paused clock from advancing.
fn hold_the_clock() -> impl Sized {
    let (hold, held) = std::sync::mpsc::channel::<()>();
    tokio::task::spawn_blocking(move || held.recv());
    tokio::time::pause();
    hold
}

/// The status and the body, or nothing if the server hung up.
async fn request(address: SocketAddr, line: &str, body: &[u8]) -> Option<(u16, String)> {
    let mut stream = TcpStream::connect(address).await.unwrap();
    let head = format!("{line} HTTP/1.1\r\nhost: test\r\ncontent-length: {}\r\n\r\n", body.len());
    stream.write_all(&[head.as_bytes(), body].concat()).await.ok()?;
    let mut answer = String::new();
    let _ = stream.read_to_string(&mut answer).await;
    Some((answer.get(9..12)?.parse().ok()?, answer.split_once("\r\n\r\n")?.1.into()))
}

#[tokio::test]
async fn every_refusal_is_json_with_its_own_status() {
    let address = server().await;
    assert_eq!(request(address, "POST /echo", b"a").await, Some((200, "a".into())));
    let large = vec![0; MAX_BODY_BYTES + 1];
    for (line, body, expected) in [
        ("POST /echo", &b"ab"[..], 400),
        ("POST /echo", &large, 413),
        ("GET /echo", b"", 405),
        ("GET /other", b"", 404),
    ] {
        let (status, body) = request(address, line, body).await.unwrap();
        assert_eq!(status, expected);
        assert!(serde_json::from_str::<serde_json::Value>(&body).unwrap()["error"].is_string());
    }
}

#[tokio::test]
async fn a_head_of_more_than_8_kib_is_refused() {
    let address = server().await;
    for (length, expected) in [(8_000, 200), (8_200, 431)] {
        let line = format!("POST /echo?{}", "a".repeat(length));
        assert_eq!(request(address, &line, b"a").await.unwrap().0, expected);
    }
}

#[tokio::test]
async fn idle_connections_make_way_for_a_request_and_are_closed_in_the_end() {
    let address = server().await;
    let mut idle = Vec::new();
    for _ in 0..MAX_CONNECTIONS_EACH {
        idle.push(TcpStream::connect(address).await.unwrap());
    }
    assert_eq!(request(address, "POST /echo", b"a").await.unwrap().0, 200);
    assert_eq!(idle.remove(0).read(&mut [0]).await.unwrap(), 0);
    assert!(idle[0].try_read(&mut [0]).is_err(), "only the oldest has gone");
    for mut stream in idle {
        assert_eq!(stream.read(&mut [0]).await.unwrap(), 0);
    }
}

// Elsewhere, loopback has only one address.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_full_server_takes_its_room_from_the_busiest_address() {
    // Both ends of every connection are in this process.
    fdlimit::raise_fd_limit().unwrap();
    let address = server().await;
    // Or the connections might end of old age.
    let _hold = hold_the_clock();
    let mut idle = Vec::new();
    for n in 0..tenure_http::MAX_CONNECTIONS {
        let host = if (100..140).contains(&n) { 2 } else { 3 + (n % 32) as u8 };
        let socket = tokio::net::TcpSocket::new_v4().unwrap();
        socket.bind(([127, 0, 0, host], 0).into()).unwrap();
        idle.push(socket.connect(address).await.unwrap());
    }
    assert_eq!(request(address, "POST /echo", b"a").await.unwrap().0, 200);
    let closed = |n: &usize| matches!(idle[*n].try_read(&mut [0]), Ok(0));
    assert_eq!(Vec::from_iter((0..idle.len()).filter(closed)), [100]);
}

#[tokio::test]
async fn requests_past_the_burst_are_told_to_wait() {
    let address = server().await;
    let _hold = hold_the_clock();
    for expected in std::iter::repeat_n(200, 400).chain([429]) {
        assert_eq!(request(address, "POST /echo", b"a").await.unwrap().0, expected);
    }
}
