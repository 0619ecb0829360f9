//! A session's frames on a connection. Both ends do the same.

use crate::session::{Frame, Link, MAX_CHUNK_BYTES};
use codec::{DecodeAll, Encode};
use std::{future::pending, io, time::Duration};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    sync::mpsc::{Receiver, Sender},
    time::timeout,
};

/// What the header `Upgrade` says.
pub const SESSION_PROTOCOL: &str = "tenure-session";
/// A whole chunk, after its frame's kind and its own length.
const MAX_FRAME_BYTES: usize = MAX_CHUNK_BYTES + 5;
const KEEP_ALIVE: Frame = Frame::Data(Vec::new());
/// How long an end may say nothing before it sends a keep-alive.
const PAUSE: Duration = Duration::from_secs(30);
/// How long an end listens to nothing before it hangs up.
const PATIENCE: Duration = Duration::from_secs(90);

/// Joins `link` to the other end of `stream`, until that hangs up, falls silent or sends what is no
/// frame. Once the link's own other end is dropped, what that has sent is still delivered.
pub async fn carry(stream: impl AsyncRead + AsyncWrite, link: Link) {
    let ((input, output), Link { sender, receiver }) = (tokio::io::split(stream), link);
    let speaking = async {
        // After a failure, the other end's last frames may still be there to read.
        let _ = speak(output, receiver, &sender).await;
        pending().await
    };
    tokio::select! {
        _ = listen(input, &sender) => {}
        () = speaking => {}
    }
}

async fn listen(mut input: impl AsyncRead + Unpin, heard: &Sender<Frame>) -> io::Result<()> {
    loop {
        // Only the wait for the other end is timed, and not that for a slow reader at this one.
        let frame = timeout(PATIENCE, read(&mut input)).await??;
        if frame != KEEP_ALIVE {
            // Reading goes on for nobody: to close with bytes unread resets a connection, and the
            // other end would lose this one's last frames.
            let _ = heard.send(frame).await;
        }
    }
}

async fn read(input: &mut (impl AsyncRead + Unpin)) -> io::Result<Frame> {
    let length = input.read_u32_le().await? as usize;
    if length > MAX_FRAME_BYTES {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let mut bytes = vec![0; length];
    input.read_exact(&mut bytes).await?;
    Frame::decode_all(&mut &*bytes).map_err(|_| io::ErrorKind::InvalidData.into())
}

async fn speak(
    mut output: impl AsyncWrite + Unpin,
    mut said: Receiver<Frame>,
    heard: &Sender<Frame>,
) -> io::Result<()> {
    while let Some(frame) = timeout(PAUSE, said.recv()).await.unwrap_or(Some(KEEP_ALIVE)) {
        for piece in pieces(frame) {
            write(&mut output, &piece).await?;
        }
    }
    // It has no more to say, but it may still be listening.
    while timeout(PAUSE, heard.closed()).await.is_err() {
        write(&mut output, &KEEP_ALIVE).await?;
    }
    output.shutdown().await
}

fn pieces(frame: Frame) -> Vec<Frame> {
    let (bytes, kind): (_, fn(Vec<u8>) -> Frame) = match frame {
        Frame::Data(bytes) if bytes.len() > MAX_CHUNK_BYTES => (bytes, Frame::Data),
        Frame::Errors(bytes) if bytes.len() > MAX_CHUNK_BYTES => (bytes, Frame::Errors),
        whole => return vec![whole],
    };
    bytes.chunks(MAX_CHUNK_BYTES).map(|chunk| kind(chunk.into())).collect()
}

async fn write(output: &mut (impl AsyncWrite + Unpin), frame: &Frame) -> io::Result<()> {
    output.write_all(&(frame.encoded_size() as u32, frame).encode()).await?;
    output.flush().await
}
