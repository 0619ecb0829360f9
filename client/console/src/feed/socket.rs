//! One page's WebSocket.

use super::{interest::Interest, reader::Reader};
use futures::{AsyncRead, AsyncWrite};
use serde::Deserialize;
use serde_json::json;
use soketto::{
    connection::{Builder, Error},
    Mode, Receiver, Sender,
};
use std::{sync::Arc, time::Duration};
use tokio::{
    io::{join, split, AsyncReadExt, BufWriter},
    sync::mpsc,
    time::{sleep, timeout},
};
use tokio_util::compat::TokioAsyncReadCompatExt;

/// All that a page may send on one socket, pings too. It then opens another.
const MAX_INPUT_BYTES: usize = 256 << 10;
const MAX_MESSAGE_BYTES: usize = 16 << 10;
/// The pause after a page's message.
const PAUSE: Duration = Duration::from_millis(200);
/// How long a page may take to read what is new.
const PATIENCE: Duration = Duration::from_secs(20);

#[derive(Deserialize)]
struct Named {
    paths: Vec<String>,
}

async fn listen<T: AsyncRead + AsyncWrite + Unpin>(
    mut socket: Receiver<T>,
    heard: mpsc::Sender<Result<Named, String>>,
) -> Option<()> {
    loop {
        let mut message = Vec::new();
        socket.receive_data(&mut message).await.ok()?;
        let named = serde_json::from_slice(&message);
        let named = named.map_err(|_| r#"a message must be {"paths": [...]}"#.into());
        heard.send(named).await.ok()?;
        sleep(PAUSE).await;
    }
}

async fn send_news<T: AsyncRead + AsyncWrite + Unpin>(
    socket: &mut Sender<T>,
    interest: &mut Interest,
) -> Result<(), Error> {
    if let Some(beat) = interest.new_beat() {
        socket.send_text(beat).await?;
    }
    for frame in interest.new_reports() {
        socket.send_text(&frame.text).await?;
    }
    socket.flush().await
}

async fn tell<T: AsyncRead + AsyncWrite + Unpin>(
    mut socket: Sender<T>,
    mut heard: mpsc::Receiver<Result<Named, String>>,
    (mut interest, reader): (Interest, Arc<Reader>),
) -> Option<()> {
    let cause = loop {
        tokio::select! {
            () = interest.changed() => {}
            named = heard.recv() => {
                if let Err(cause) = named?.and_then(|named| interest.name(named.paths, &reader)) {
                    break cause;
                }
            }
        }
        timeout(PATIENCE, send_news(&mut socket, &mut interest)).await.ok()?.ok()?;
    };
    let refuse = async {
        socket.send_text(json!({ "error": cause }).to_string()).await?;
        socket.close().await
    };
    timeout(PATIENCE, refuse).await.ok()?.ok()
}

/// Serves a connection after its handshake, until the page goes or breaks a bound.
pub(super) async fn attend(
    stream: impl tokio::io::AsyncRead + tokio::io::AsyncWrite,
    interest: Interest,
    reader: Arc<Reader>,
) {
    let (input, output) = split(stream);
    let stream = join(input.take(MAX_INPUT_BYTES as u64), BufWriter::new(output));
    let mut builder = Builder::new(stream.compat(), Mode::Server);
    builder.set_max_frame_size(MAX_MESSAGE_BYTES);
    let (sender, receiver) = builder.finish();
    let (hear, heard) = mpsc::channel(1);
    tokio::select! {
        _ = listen(receiver, hear) => {}
        _ = tell(sender, heard, (interest, reader)) => {}
    }
}
