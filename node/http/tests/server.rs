use axum::{routing::post, Router};
use std::net::SocketAddr;
use tenure_http::{serve, Places, Scale, Upgrade, Upgraded, MAX_BODY_BYTES, MAX_CONNECTIONS_EACH};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
};

async fn server() -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let echo = |stream: Upgraded| async move {
        let (mut input, mut output) = tokio::io::split(stream);
        let _ = tokio::io::copy(&mut input, &mut output).await;
    };
    let routes =
        Router::new().route("/echo", post(async |Scale(byte): Scale<u8>| Scale(byte))).route(
            "/upgrade",
            post(move |upgrade: Upgrade| async move { upgrade.accept("echo", echo) }),
        );
    tokio::spawn(serve(listener, routes));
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
        ("POST /upgrade", b"", 400),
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

#[tokio::test]
async fn an_upgraded_connection_outlasts_the_time_for_a_request() {
    let mut stream = TcpStream::connect(server().await).await.unwrap();
    let head =
        "POST /upgrade HTTP/1.1\r\nhost: test\r\nconnection: upgrade\r\nupgrade: echo\r\n\r\n";
    stream.write_all(head.as_bytes()).await.unwrap();
    let mut answer = String::new();
    while !answer.ends_with("\r\n\r\n") {
        answer.push(stream.read_u8().await.unwrap().into());
    }
    // Node.js takes an answer for an upgrade only with this header.
    assert!(
        answer.starts_with("HTTP/1.1 101") && answer.contains("connection: upgrade\r\n"),
        "{answer}"
    );
    tokio::time::pause();
    tokio::time::sleep(std::time::Duration::from_secs(3_600)).await;
    stream.write_u8(7).await.unwrap();
    assert_eq!(stream.read_u8().await.unwrap(), 7);
}

#[tokio::test]
async fn a_newcomer_gets_the_newest_place_of_whoever_holds_the_most() {
    let places = Places::new(3);
    let [_first, _second, newest] = ['a'; 3].map(|holder| places.take(holder).unwrap());
    assert!(places.take('a').is_none());
    let newcomers = places.take('b').unwrap();
    newest.lost().await;
    assert!(places.take('b').is_none(), "it has its share");
    drop(newcomers);
    assert!(places.take('a').is_some());
}
