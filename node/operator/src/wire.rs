//! What the command and the node say to each other: one request, and replies up to a last one.

use codec::{Decode, DecodeAll, Encode};
use std::io;
use tenure_evidence::RawRow;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::UnixStream,
};

pub const MAX_REQUEST_BYTES: u32 = 64;
/// Room for the status of tens of thousands of leases.
pub const MAX_REPLY_BYTES: u32 = 256 << 20;

/// A command may be newer than its node, so variants are only ever added, at the end.
#[derive(Debug, Encode, Decode)]
pub enum Request {
    Status,
    Drain { secs: u32 },
    Resume,
    Reload,
    Benchmark,
    Backup { with_key: bool },
}

#[derive(Debug, Encode, Decode)]
pub enum Reply {
    Done {
        json: String,
        text: String,
    },
    Failed(String),
    /// For the person who waits.
    Stage(String),
    /// Some of the evidence.
    Rows(Vec<RawRow>),
    /// A file of a backup, by its path there.
    File(String, Vec<u8>),
}

pub async fn send(stream: &mut UnixStream, message: &(impl Encode + Sync)) -> io::Result<()> {
    let bytes = message.encode();
    stream.write_u32_le(bytes.len().try_into().map_err(io::Error::other)?).await?;
    stream.write_all(&bytes).await
}

/// A message that is not understood is [`io::ErrorKind::InvalidData`].
pub async fn receive<T: Decode>(stream: &mut UnixStream, most: u32) -> io::Result<T> {
    let length = stream.read_u32_le().await?;
    if length > most {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let mut bytes = vec![0; length as usize];
    stream.read_exact(&mut bytes).await?;
    T::decode_all(&mut &bytes[..]).map_err(|_| io::ErrorKind::InvalidData.into())
}
