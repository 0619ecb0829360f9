//! Runs a program in a container. `kube`'s own way reads no output while it sends input, so a
//! program with much of both would stall it.

use super::pump;
use crate::{api::explain, names};
use futures::{SinkExt, StreamExt};
use k8s_openapi::{api::core::v1::Pod, apimachinery::pkg::apis::meta::v1::Status};
use kube::{api::AttachParams, core::Request, Api};
use serde_json::json;
use std::time::Duration;
use tenure_driver::{Failure, Frame, Link, Outcome, MAX_CHUNK_BYTES};
use tokio::time::timeout;

/// Each message of Kubernetes' protocol begins with the number of its stream.
const STDIN: u8 = 0;
const STDOUT: u8 = 1;
const STDERR: u8 = 2;
const STATUS: u8 = 3;
const RESIZE: u8 = 4;
const CLOSE: u8 = 255;
const CONTROL_D: u8 = 4;
/// A load balancer before the API may drop a silent connection.
const KEEP_ALIVE: Duration = Duration::from_secs(30);

/// The runtime's own words would quote the command.
fn exit_code(status: Status) -> Outcome<i32> {
    if status.status.as_deref() == Some("Success") {
        return Ok(0);
    }
    let mut causes = status.details.into_iter().flat_map(|details| details.causes).flatten();
    let code = causes.find(|cause| cause.reason.as_deref() == Some("ExitCode"));
    let message = status.message.unwrap_or_default();
    let cause = match ["not found in", "no such file"].iter().any(|sign| message.contains(sign)) {
        true => "executable file not found in the container",
        false => "the program could not be run in the container",
    };
    code.and_then(|code| code.message?.parse().ok()).ok_or(Failure(cause.into()))
}

fn message(frame: Frame, terminal: bool) -> Vec<u8> {
    match frame {
        Frame::Data(bytes) => [vec![STDIN], bytes].concat(),
        // Closing a terminal would cut off its output too.
        Frame::End if terminal => vec![STDIN, CONTROL_D],
        Frame::End => vec![CLOSE, STDIN],
        Frame::Resize { columns, rows } if terminal => {
            [vec![RESIZE], json!({ "Width": columns, "Height": rows }).to_string().into()].concat()
        }
        Frame::Resize { .. } | Frame::Errors(_) | Frame::Done(_) => vec![STDIN],
    }
}

pub async fn run(
    pods: &Api<Pod>,
    pod: &str,
    command: Vec<String>,
    terminal: bool,
    Link { sender, receiver }: &mut Link,
) -> Outcome<i32> {
    let how = AttachParams::default().container(names::CONTAINER).stdin(true);
    let request =
        Request::new(pods.resource_url()).exec(pod, command, &how.tty(terminal).stderr(!terminal));
    let connection = pods.clone().into_client().connect(request.map_err(|_| pump::broken())?).await;
    let (mut to, mut from) = connection.map_err(|it| Failure(explain(&it)))?.into_stream().split();

    let input = async {
        let mut is_open = true;
        while let Some(frame) =
            timeout(KEEP_ALIVE, receiver.recv()).await.unwrap_or(Some(Frame::Data(Vec::new())))
        {
            let bytes = message(frame, terminal);
            let closes = bytes.first() == Some(&CLOSE);
            // A program that no longer reads may still have something to say.
            is_open = is_open && to.send(bytes.into()).await.is_ok() && !closes;
        }
    };
    let output = async {
        while let Some(Ok(message)) = from.next().await {
            let data = if message.is_binary() { message.into_data() } else { continue };
            let (frame, bytes): (fn(_) -> _, _) = match data.split_first() {
                Some((&STDOUT, bytes)) => (Frame::Data, bytes),
                Some((&STDERR, bytes)) => (Frame::Errors, bytes),
                Some((&STATUS, json)) if !json.is_empty() => {
                    return exit_code(serde_json::from_slice(json).map_err(|_| pump::broken())?)
                }
                _ => continue,
            };
            for chunk in bytes.chunks(MAX_CHUNK_BYTES) {
                sender.send(frame(chunk.to_vec())).await.map_err(|_| pump::left())?;
            }
        }
        Err(pump::broken())
    };
    tokio::select! {
        outcome = output => outcome,
        () = input => Err(pump::left()),
    }
}
