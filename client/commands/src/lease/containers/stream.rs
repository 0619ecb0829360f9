//! A session as a reader and a writer that block. Each is used on a thread of its own, so that a
//! slow terminal or disk does not hold up the session's keep-alives.

use std::{
    future::Future,
    io::{self, Cursor, Read, Write},
};
use tenure_channel::{Frame, MAX_CHUNK_BYTES};
use tenure_input::printable;
use tokio::sync::{mpsc, oneshot};

/// Starts `work` at once. Unlike the runtime's own threads, this one does not keep the program
/// from ending while it waits for input.
pub fn on_thread<T: Send + 'static>(
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> impl Future<Output = io::Result<T>> {
    let (sender, receiver) = oneshot::channel();
    std::thread::spawn(move || drop(sender.send(work())));
    async { receiver.await.map_err(io::Error::other)? }
}

/// The exit code in a session's last frame, or why there is none.
pub fn ending(last: Option<Result<i32, String>>) -> io::Result<i32> {
    match last {
        Some(done) => done.map_err(|cause| io::Error::other(printable(cause.as_bytes()))),
        None => Err(io::Error::other("the connection to the provider was lost")),
    }
}

/// What goes to the container.
pub struct Input(pub mpsc::Sender<Frame>);

impl Input {
    fn send(&self, frame: Frame) -> io::Result<()> {
        self.0.blocking_send(frame).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    /// A session that is over needs no telling.
    pub fn end(self) {
        let _ = self.send(Frame::End);
    }
}

impl Write for Input {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(MAX_CHUNK_BYTES)];
        self.send(Frame::Data(chunk.into())).map(|()| chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What comes from the container. It ends when its program does, and fails if the session does.
pub struct Printed<Errors> {
    receiver: mpsc::Receiver<Frame>,
    chunk: Cursor<Vec<u8>>,
    /// Gets the program's standard error.
    pub errors: Errors,
    /// The exit code, once all has been read.
    pub code: Option<i32>,
}

impl<Errors> Printed<Errors> {
    pub fn new(receiver: mpsc::Receiver<Frame>, errors: Errors) -> Self {
        Self { receiver, chunk: Cursor::default(), errors, code: None }
    }
}

impl<Errors: Write> Read for Printed<Errors> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.chunk.read(buffer)?;
            if count > 0 || buffer.is_empty() || self.code.is_some() {
                return Ok(count);
            }
            match self.receiver.blocking_recv() {
                Some(Frame::Data(bytes)) => self.chunk = Cursor::new(bytes),
                Some(Frame::Errors(bytes)) => self.errors.write_all(&bytes)?,
                Some(Frame::End | Frame::Resize { .. }) => {}
                Some(Frame::Done(done)) => self.code = Some(ending(Some(done))?),
                None => self.code = Some(ending(None)?),
            }
        }
    }
}
