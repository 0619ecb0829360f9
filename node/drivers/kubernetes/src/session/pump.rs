//! Moves bytes between a container's streams and a session's frames.

use tenure_driver::{Failure, Frame, Outcome, MAX_CHUNK_BYTES};
use tokio::{
    io::{AsyncRead, AsyncReadExt},
    sync::mpsc::Receiver,
};

pub fn left() -> Failure {
    Failure("the consumer has left".into())
}

pub fn broken() -> Failure {
    Failure("the connection to the container broke".into())
}

/// Returns when the consumer has left.
pub async fn ignore(from: &mut Receiver<Frame>) {
    while from.recv().await.is_some() {}
}

/// The next piece of a stream, or nothing at its end.
pub async fn read(from: &mut (impl AsyncRead + Unpin)) -> Outcome<Option<Vec<u8>>> {
    let mut chunk = vec![0; MAX_CHUNK_BYTES];
    let length = from.read(&mut chunk).await.map_err(|_| broken())?;
    chunk.truncate(length);
    Ok((length > 0).then_some(chunk))
}
