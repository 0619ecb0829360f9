//! Runs a program in a container.

use super::pump;
use crate::{api::explain, names};
use k8s_openapi::{api::core::v1::Pod, apimachinery::pkg::apis::meta::v1::Status};
use kube::{
    api::{AttachParams, TerminalSize},
    Api,
};
use tenure_driver::{Failure, Frame, Link, Outcome, MAX_CHUNK_BYTES};
use tokio::io::AsyncWriteExt;

const CONTROL_D: &[u8] = b"\x04";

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

pub async fn run(
    pods: &Api<Pod>,
    pod: &str,
    command: Vec<String>,
    terminal: bool,
    Link { sender, receiver }: &mut Link,
) -> Outcome<i32> {
    let how = AttachParams::default().container(names::CONTAINER).stdin(true);
    let how = how.tty(terminal).stderr(!terminal);
    let how = how.max_stdin_buf_size(MAX_CHUNK_BYTES).max_stdout_buf_size(MAX_CHUNK_BYTES);
    let mut process = pods.exec(pod, command, &how).await.map_err(|it| Failure(explain(&it)))?;
    let (mut stdin, mut sizes) = (process.stdin(), process.terminal_size());
    let status = process.take_status().ok_or_else(pump::broken)?;
    let (stdout, stderr) = (process.stdout(), process.stderr());

    let input = async {
        while let Some(frame) = receiver.recv().await {
            // A program that no longer reads may still have something to say.
            match (frame, &mut stdin, &mut sizes) {
                (Frame::Data(bytes), Some(stdin), _) => drop(stdin.write_all(&bytes).await),
                // Closing a terminal would cut off its output too.
                (Frame::End, Some(stdin), _) if terminal => drop(stdin.write_all(CONTROL_D).await),
                (Frame::End, Some(stdin), _) => drop(stdin.shutdown().await),
                (Frame::Resize { columns, rows }, _, Some(sizes)) => {
                    let _ = sizes.try_send(TerminalSize { width: columns, height: rows });
                }
                _ => {}
            }
        }
    };
    // The streams are not closed when the connection breaks, so the status must end the wait.
    let output = async {
        let status = async { status.await.ok_or_else(pump::broken) };
        let (out, errors) =
            (pump::send(stdout, Frame::Data, sender), pump::send(stderr, Frame::Errors, sender));
        exit_code(tokio::try_join!(status, out, errors)?.0)
    };
    tokio::select! {
        outcome = output => outcome,
        () = input => Err(pump::left()),
    }
}
