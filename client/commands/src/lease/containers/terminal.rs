//! Lending the user's terminal to a program in a container.

use crate::Failure;
use futures::future::select_all;
use rustix::termios::{tcgetattr, tcgetwinsize, tcsetattr, OptionalActions, Termios};
use std::{
    future::Future,
    io::{self, stdin, stdout},
};
use tenure_channel::Frame;
use tokio::{
    signal::unix::{signal, SignalKind},
    sync::mpsc,
};

/// The terminal passes every key on, until this is dropped.
struct Raw(Termios);

impl Raw {
    fn enter() -> io::Result<Self> {
        let before = tcgetattr(stdin())?;
        let mut raw = before.clone();
        raw.make_raw();
        tcsetattr(stdin(), OptionalActions::Drain, &raw)?;
        Ok(Self(before))
    }
}

impl Drop for Raw {
    fn drop(&mut self) {
        let _ = tcsetattr(stdin(), OptionalActions::Now, &self.0);
    }
}

/// Sends the terminal's size, and then each change of it.
async fn follow_size(sender: mpsc::Sender<Frame>) -> io::Result<()> {
    let mut changes = signal(SignalKind::window_change())?;
    loop {
        let size = tcgetwinsize(stdout())?;
        // The session's output says why it has ended.
        let _ = sender.send(Frame::Resize { columns: size.ws_col, rows: size.ws_row }).await;
        changes.recv().await;
    }
}

/// Runs `work` with the terminal in raw mode. A signal that would end this program ends `work`
/// instead, so that the terminal is restored.
pub async fn lend<T>(
    sender: mpsc::Sender<Frame>,
    work: impl Future<Output = Result<T, Failure>>,
) -> Result<T, Failure> {
    let kinds = [
        SignalKind::hangup(),
        SignalKind::interrupt(),
        SignalKind::quit(),
        SignalKind::terminate(),
    ];
    let mut signals = kinds.into_iter().map(signal).collect::<io::Result<Vec<_>>>()?;
    let stopped = select_all(signals.iter_mut().map(|signal| Box::pin(signal.recv())));
    let _raw = Raw::enter()?;
    tokio::select! {
        biased;
        (_, index, _) = stopped => Err(Failure::Exit(128 + kinds[index].as_raw_value() as u8)),
        Err(error) = follow_size(sender) => Err(error.into()),
        outcome = work => outcome,
    }
}
