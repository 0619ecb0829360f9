//! Connects to a container's port.

use super::pump;
use crate::api::explain;
use futures::FutureExt;
use k8s_openapi::api::core::v1::Pod;
use kube::{api::Portforwarder, Api};
use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};
use tenure_driver::{Failure, Frame, Link, Outcome};
use tokio::{io::AsyncWriteExt, time::timeout};

/// Kubernetes cannot pass on the end of the input without cutting off the answer. So the answer is
/// awaited until there has been this much silence.
const LINGER: Duration = Duration::from_secs(10);

/// Ends the forwarder's task, which would outlive it.
struct Running(Portforwarder);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.abort();
    }
}

pub async fn run(
    pods: &Api<Pod>,
    pod: &str,
    port: u16,
    Link { sender, receiver }: &mut Link,
) -> Outcome<i32> {
    let forwarder = pods.portforward(pod, &[port]).await;
    let mut forwarder = Running(forwarder.map_err(|error| Failure(explain(&error)))?);
    let stream = forwarder.0.take_stream(port).ok_or_else(pump::broken)?;
    let error = forwarder.0.take_error(port).ok_or_else(pump::broken)?;
    let ((mut from, mut to), ended) = (tokio::io::split(stream), AtomicBool::new(false));

    let input = async {
        while let Some(frame) = receiver.recv().await {
            match frame {
                Frame::Data(bytes) => drop(to.write_all(&bytes).await),
                Frame::End => ended.store(true, Relaxed),
                _ => {}
            }
        }
    };
    let output = async {
        let mut answered = false;
        loop {
            let had_ended = ended.load(Relaxed);
            match timeout(LINGER, pump::read(&mut from)).await {
                Ok(chunk) => {
                    let Some(chunk) = chunk? else { break };
                    answered = true;
                    sender.send(Frame::Data(chunk)).await.map_err(|_| pump::left())?;
                }
                Err(_) if had_ended => break,
                Err(_) => {}
            }
        }
        match error.now_or_never().flatten() {
            Some(_) if !answered => {
                Err(Failure(format!("nothing answers on the container's port {port}")))
            }
            _ => Ok(0),
        }
    };
    tokio::select! {
        outcome = output => outcome,
        () = input => Err(pump::left()),
    }
}
