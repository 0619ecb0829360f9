//! Runs an executable that the operator chose, such as a workload driver or a probe.
//!
//! No shell is involved, and anything that a stranger wrote goes to the program's standard input.

mod check;
mod process;

pub use check::check;
pub use process::Process;

use nix::{sys::signal, unistd::Pid};
use std::{ffi::OsString, path::PathBuf, process::Stdio, time::Duration};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWriteExt},
    process::{Child, Command},
    time::{sleep, timeout},
};

/// How much of each output stream is kept.
const MAX_OUTPUT_BYTES: usize = 16 * 1024;
/// How long output is waited for after the exit. A daemon left behind may keep the pipes open.
const DRAIN: Duration = Duration::from_millis(100);

/// An executable and its leading arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    pub path: PathBuf,
    pub arguments: Vec<OsString>,
}

/// Kills a program that is given up on, with all that it has started.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // A program that has exited has no id, so a daemon that it left behind lives on.
        if let Some(group) = self.0.id() {
            let _ = signal::killpg(Pid::from_raw(group as i32), signal::SIGKILL);
        }
    }
}

impl Program {
    /// Runs the program, and returns its output if it exits with 0 in time.
    ///
    /// The error is the last line of its standard error, or else how it ended.
    pub async fn run(
        &self,
        verb: Option<&str>,
        input: &str,
        limit: Duration,
    ) -> Result<Vec<u8>, String> {
        self.run_with(&[], verb, input, limit).await
    }

    /// The same, with more variables in its environment.
    pub async fn run_with(
        &self,
        variables: &[(&str, &std::ffi::OsStr)],
        verb: Option<&str>,
        input: &str,
        limit: Duration,
    ) -> Result<Vec<u8>, String> {
        let child = Command::new(&self.path)
            .envs(variables.iter().copied())
            .args(&self.arguments)
            .args(verb)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .process_group(0)
            .spawn()
            .map_err(|error| format!("cannot run the program: {error}"))?;
        let Running(child) = &mut Running(child);
        let (stdin, stdout, stderr) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (mut output, mut complaints) = (Vec::new(), Vec::new());
        let status = {
            // A program need not read its input.
            let feed = async { stdin?.write_all(input.as_bytes()).await.ok() };
            let streams = async {
                tokio::join!(feed, keep(stdout, &mut output), keep(stderr, &mut complaints))
            };
            let mut streams = std::pin::pin!(streams);
            let run = async {
                tokio::select! {
                    _ = &mut streams => child.wait().await,
                    status = child.wait() => {
                        tokio::select! { _ = streams => {}, () = sleep(DRAIN) => {} }
                        status
                    }
                }
            };
            timeout(limit, run).await
        };
        let status = status.map_err(|_| format!("no answer within {} ms", limit.as_millis()))?;
        let status = status.map_err(|error| error.to_string())?;
        let last_line = complaints
            .trim_ascii()
            .rsplit(|byte| *byte == b'\n')
            .next()
            .filter(|line| !line.is_empty());
        status
            .success()
            .then_some(output)
            .ok_or_else(|| last_line.map_or(status.to_string(), tenure_input::printable))
    }
}

/// Reads a stream to its end, and keeps the last of it.
async fn keep(stream: Option<impl AsyncRead + Unpin>, kept: &mut Vec<u8>) -> Option<()> {
    let (mut stream, mut chunk) = (stream?, [0; 4_096]);
    loop {
        let count = stream.read(&mut chunk).await.ok().filter(|count| *count > 0)?;
        kept.extend(&chunk[..count]);
        kept.drain(..kept.len().saturating_sub(MAX_OUTPUT_BYTES));
    }
}
