//! A session's frames, on a connection in memory and by a paused clock.

use std::time::Duration;
use tenure_channel::{carry, Frame, Link, MAX_CHUNK_BYTES};
use tokio::{
    io::{duplex, AsyncReadExt, AsyncWriteExt, DuplexStream},
    time::{sleep, Instant},
};

const HOUR: Duration = Duration::from_secs(3_600);

fn link(stream: DuplexStream) -> Link {
    let (near, far) = Link::pair();
    tokio::spawn(carry(stream, far));
    near
}

/// One end, and the raw connection to it.
fn one_end() -> (Link, DuplexStream) {
    let (here, there) = duplex(1_024);
    (link(here), there)
}

#[tokio::test(start_paused = true)]
async fn each_frame_has_its_bytes() {
    let (mut end, mut wire) = one_end();
    for (frame, bytes) in [
        (Frame::Data(b"a".into()), &b"\x03\0\0\0\x00\x04a"[..]),
        (Frame::Errors(b"a".into()), b"\x03\0\0\0\x01\x04a"),
        (Frame::End, b"\x01\0\0\0\x02"),
        (Frame::Resize { columns: 80, rows: 24 }, b"\x05\0\0\0\x03\x50\0\x18\0"),
        (Frame::Done(Ok(3)), b"\x06\0\0\0\x04\x00\x03\0\0\0"),
        (Frame::Done(Err("a".into())), b"\x04\0\0\0\x04\x01\x04a"),
    ] {
        end.sender.send(frame.clone()).await.unwrap();
        let mut sent = vec![0; bytes.len()];
        wire.read_exact(&mut sent).await.unwrap();
        assert_eq!(sent, bytes);
        wire.write_all(bytes).await.unwrap();
        assert_eq!(end.receiver.recv().await, Some(frame));
    }
}

#[tokio::test(start_paused = true)]
async fn an_idle_session_lives_and_a_slow_reader_gets_all_that_was_sent_before_the_end() {
    let (provider, wire) = one_end();
    let mut consumer = link(wire);
    sleep(HOUR).await;
    let output = Vec::from_iter((0..20 * MAX_CHUNK_BYTES + 1).map(|index| (index % 251) as u8));
    provider.sender.send(Frame::Data(output.clone())).await.unwrap();
    provider.sender.send(Frame::Done(Ok(0))).await.unwrap();
    drop(provider);
    sleep(HOUR).await;

    let mut received = Vec::new();
    let last = loop {
        match consumer.receiver.recv().await {
            Some(Frame::Data(bytes)) => received.extend(bytes),
            other => break other,
        }
    };
    assert!(received == output);
    assert_eq!((last, consumer.receiver.recv().await), (Some(Frame::Done(Ok(0))), None));
}

#[tokio::test(start_paused = true)]
async fn a_silent_end_is_dropped_after_ninety_seconds() {
    let ((mut end, mut wire), began) = (one_end(), Instant::now());
    assert_eq!((end.receiver.recv().await, began.elapsed().as_secs()), (None, 90));
    let mut sent = Vec::new();
    wire.read_to_end(&mut sent).await.unwrap();
    assert!(sent.starts_with(&b"\x02\0\0\0\0\0".repeat(2)), "keep-alives: {sent:?}");
}

#[tokio::test(start_paused = true)]
async fn what_is_no_frame_ends_the_session_at_once() {
    let too_long = (MAX_CHUNK_BYTES as u32 + 6).to_le_bytes();
    for bytes in [&too_long[..], b"\x01\0\0\0\x09", b"\x02\0\0\0\x02\x02", b"\0\0\0\0"] {
        let ((mut end, mut wire), began) = (one_end(), Instant::now());
        wire.write_all(bytes).await.unwrap();
        assert_eq!((end.receiver.recv().await, began.elapsed().as_secs()), (None, 0));
    }
}
