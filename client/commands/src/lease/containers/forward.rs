//! Forwarding local ports to a container, with a session for each connection.

use super::{choice::Container, stream::ending};
use crate::{output::say, Failure, Outcome};
use futures::{future::try_join_all, stream, TryStreamExt};
use std::{io, net::Ipv4Addr};
use tenure_channel::{Frame, Link, Purpose, MAX_CHUNK_BYTES};
use tenure_client::Chain;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
};

/// For each port. Further ones wait to be accepted.
const MAX_CONNECTIONS: usize = 64;

/// Fails only with the session. A local program may hang up as it likes.
async fn carry(mut socket: TcpStream, Link { sender, mut receiver }: Link) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let (mut reader, mut writer) = socket.split();
    let outward = async {
        let mut buffer = vec![0; MAX_CHUNK_BYTES];
        loop {
            let count = reader.read(&mut buffer).await?;
            let frame = if count == 0 { Frame::End } else { Frame::Data(buffer[..count].into()) };
            if sender.send(frame).await.is_err() || count == 0 {
                return io::Result::Ok(());
            }
        }
    };
    let inward = async {
        loop {
            let bytes = match receiver.recv().await {
                Some(Frame::Data(bytes)) => bytes,
                Some(Frame::Done(done)) => return ending(Some(done)).map(drop),
                Some(_) => continue,
                None => return ending(None).map(drop),
            };
            if writer.write_all(&bytes).await.is_err() {
                return Ok(());
            }
        }
    };
    tokio::select! {
        Err(_) = outward => Ok(()),
        ended = inward => ended,
    }
}

async fn serve(chain: &Chain, container: &Container, listener: &TcpListener, port: u16) -> Outcome {
    let connections = stream::try_unfold((), |()| async {
        Ok::<_, Failure>(Some((listener.accept().await?.0, ())))
    });
    let attend = |socket| async move {
        let carried = async {
            let link = container.open(Purpose::Forward { port }).await?;
            Outcome::Ok(carry(socket, link).await?)
        };
        let Err(failure) = carried.await else { return Ok(()) };
        if matches!(container.tenancy.is_over(chain).await, Ok(true)) {
            return Err(container.tenancy.over(chain).await);
        }
        say(format!("Warning: a connection to port {port} failed: {}.", failure.cause()));
        Ok(())
    };
    connections.try_for_each_concurrent(MAX_CONNECTIONS, attend).await
}

/// Goes on until it is stopped, or a connection finds the lease over.
pub async fn forward(chain: &Chain, container: &Container, ports: &[(u16, u16)]) -> Outcome {
    let mut listeners = Vec::new();
    for &(local, port) in ports {
        let taken = |cause| Failure::Error(format!("cannot listen on 127.0.0.1:{local}: {cause}"));
        listeners
            .push((TcpListener::bind((Ipv4Addr::LOCALHOST, local)).await.map_err(taken)?, port));
    }
    for (local, port) in ports {
        let service = &container.service;
        say(format!(
            "Forwarding 127.0.0.1:{local} to port {port} of {service}, until you stop this."
        ));
    }
    let all = listeners.iter().map(|(listener, port)| serve(chain, container, listener, *port));
    try_join_all(all).await.map(drop)
}
