//! Dialling a provider that misbehaves.

use codec::Encode;
use tenure_client::dial::{DialError, Endpoint};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpListener,
};

/// Posts to a server that sends `answer`, and then keeps the connection open.
async fn post(answer: Vec<u8>) -> Result<Vec<u8>, DialError> {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let endpoint = Endpoint::new(&format!("http://{}", listener.local_addr().unwrap())).unwrap();
    tokio::spawn(async move {
        let (mut stream, _) = listener.accept().await.unwrap();
        assert!(stream.read(&mut [0; 1_024]).await.unwrap() > 0);
        let _ = stream.write_all(&answer).await;
        std::future::pending::<()>().await
    });
    endpoint.call("/", &()).await
}

fn reply(head: &str, body: &[u8]) -> Vec<u8> {
    [format!("HTTP/1.1 {head}\r\ncontent-length: {}\r\n\r\n", body.len()).as_bytes(), body].concat()
}

#[tokio::test]
async fn a_reply_is_bounded_and_cannot_redirect() {
    let fits = vec![7u8; 32 * 1_024 - 4];
    assert_eq!(post(reply("200 OK", &fits.encode())).await.unwrap(), fits);
    let larger = post(reply("200 OK", &vec![7u8; fits.len() + 1].encode())).await;
    assert!(
        matches!(larger, Err(DialError::Unusable(cause)) if cause.ends_with("sent more than 32 KiB"))
    );
    let moved = post(reply("307 Temporary Redirect\r\nlocation: /other", b"")).await;
    assert!(moved.unwrap_err().to_string().contains("answered 307"));
}

#[tokio::test(start_paused = true)]
async fn a_silent_provider_is_given_up_on() {
    assert!(
        matches!(post(Vec::new()).await, Err(DialError::Silent(cause)) if cause.contains("timed out"))
    );
}
