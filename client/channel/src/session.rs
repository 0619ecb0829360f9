//! A connection that stays open, to one container of a deployment.

use codec::{Decode, Encode};
use tokio::sync::mpsc;

/// The most bytes of input or output in one [`Frame`].
pub const MAX_CHUNK_BYTES: usize = 32 * 1024;
/// How many frames may wait each way.
const QUEUE: usize = 4;

#[derive(Clone, PartialEq, Eq, Encode, Decode)]
pub struct Session {
    pub service: String,
    /// Which of its containers, from 0.
    pub replica: u32,
    pub purpose: Purpose,
}

#[derive(Clone, PartialEq, Eq, Encode, Decode)]
pub enum Purpose {
    /// Send what it has printed, or the last `tail` lines of that.
    Logs { follow: bool, tail: Option<u32> },
    /// Run a program in it. With a terminal, all of its output is [`Frame::Data`].
    Exec { command: Vec<String>, terminal: bool },
    /// Connect to one of its TCP ports.
    Forward { port: u16 },
}

/// On the wire: its length in four bytes, little-endian, and then its SCALE encoding.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Frame {
    /// Input from the consumer, and output from the provider.
    Data(Vec<u8>),
    /// From the provider: what a program wrote to its standard error.
    Errors(Vec<u8>),
    /// From the consumer: there is no more input.
    End,
    /// From the consumer: its terminal's size.
    Resize { columns: u16, rows: u16 },
    /// The provider's last frame: the program's exit code or else 0, or why the session failed.
    Done(Result<i32, String>),
}

/// One end of a session. The other end has left once `receiver` gives nothing.
pub struct Link {
    pub sender: mpsc::Sender<Frame>,
    pub receiver: mpsc::Receiver<Frame>,
}

impl Link {
    /// Both ends, within one process.
    pub fn pair() -> (Self, Self) {
        let ((left, to_right), (right, to_left)) = (mpsc::channel(QUEUE), mpsc::channel(QUEUE));
        (Self { sender: left, receiver: to_left }, Self { sender: right, receiver: to_right })
    }
}
