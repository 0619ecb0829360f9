//! A driver's side for a deployment: the programs of all its containers answer as one.

use crate::{
    job::{read_greeting, send, CROWD},
    wire::{Challenge, Greeting, Opening, Pad, SAMPLES},
};
use futures::future::try_join_all;
use std::io;
use tenure_hash::{sha256, Hash};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite};

/// With less, a container's few chains could not outnumber one busy thread of its own.
const LEAST_CPU_MILLIS: u32 = 100;

/// The chains that are a second's work for a container with this limit.
pub fn chains_of(cpu_millis: u32) -> u32 {
    match cpu_millis {
        ..LEAST_CPU_MILLIS => 0,
        _ => cpu_millis.saturating_mul(CROWD) / 1_000,
    }
}

/// Serves one check to a `watcher`. Each of `programs` takes at most its number of chains.
pub async fn spread(
    mut watcher: impl AsyncRead + AsyncWrite + Unpin,
    programs: Vec<(u32, impl AsyncRead + AsyncWrite + Unpin)>,
) -> io::Result<()> {
    let mut bytes = [0; 44];
    watcher.read_exact(&mut bytes).await?;
    let whole = Opening::from_bytes(&bytes).ok_or(io::ErrorKind::InvalidData)?;
    let (mut parts, mut taken) = (Vec::new(), 0);
    for (most, program) in programs {
        let chains = most.min(whole.chains - taken);
        let part = Opening { first: whole.first + taken, chains, ..whole };
        parts.extend((chains > 0).then_some((part, program)));
        taken += chains;
    }

    let greetings = try_join_all(parts.iter_mut().map(|(part, program)| async {
        send(program, &part.to_bytes()).await?;
        read_greeting(program).await
    }));
    let pads = greetings.await?.first().map_or([Pad::Absent; 2], |first| first.pads);
    send(&mut watcher, &Greeting { chains: taken, pads }.to_bytes()).await?;

    let mut challenge = [0; Challenge::BYTES];
    watcher.read_exact(&mut challenge).await?;
    let answers = try_join_all(parts.iter_mut().map(|(part, program)| async {
        send(program, &challenge).await?;
        let mut answer = vec![Hash::default(); 1 + SAMPLES + (part.chains * part.pieces) as usize];
        program.read_exact(answer.as_flattened_mut()).await.map(|_| answer)
    }));
    let mut body = Vec::new();
    for answer in answers.await? {
        // The samples are the first container's.
        let skipped = if body.is_empty() { 1 } else { 1 + SAMPLES };
        body.extend_from_slice(answer[skipped..].as_flattened());
    }
    send(&mut watcher, &sha256(&[&body])).await?;
    send(&mut watcher, &body).await
}
