//! A program that stays running.

use crate::Program;
use nix::{sys::signal, unistd::Pid};
use std::{
    io,
    process::{ExitStatus, Stdio},
};
use tokio::process::{Child, ChildStdin, ChildStdout, Command};

/// Its process group is killed when it exits, or when this is dropped.
pub struct Process {
    child: Child,
    group: Option<Pid>,
}

impl Process {
    /// Starts it with `verb` as its last argument. Its standard error is this program's own.
    pub fn start(program: &Program, verb: &str) -> io::Result<(Self, ChildStdin, ChildStdout)> {
        let mut command = Command::new(&program.path);
        command.args(&program.arguments).arg(verb).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.process_group(0).spawn()?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let process = Self { group: child.id().map(|id| Pid::from_raw(id as i32)), child };
        let (input, output) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        Ok((process, input, output))
    }

    pub async fn wait(&mut self) -> io::Result<ExitStatus> {
        let status = self.child.wait().await;
        // At once, since the group's number is free for another as soon as it is empty.
        self.kill();
        status
    }

    fn kill(&mut self) {
        if let Some(group) = self.group.take() {
            let _ = signal::killpg(group, signal::SIGKILL);
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}
