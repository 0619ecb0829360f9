//! A connection that stays open, to one container of a deployment.

use codec::{Decode, DecodeWithMemTracking, Encode};
use tenure_manifest::is_name;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt, DuplexStream},
    sync::mpsc,
};

/// The most bytes of input or output in one [`Frame`].
pub const MAX_CHUNK_BYTES: usize = 32 * 1024;
const MAX_COMMAND_BYTES: usize = 64 * 1024;
const MAX_WORDS: usize = 4_096;
/// How many frames may wait each way.
const QUEUE: usize = 4;

#[derive(Clone, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking)]
pub struct Session {
    pub service: String,
    /// Which of its containers, from 0.
    pub replica: u32,
    pub purpose: Purpose,
}

impl Session {
    /// Whether any deployment could serve it. No error repeats the command.
    pub fn check(&self) -> Result<(), &'static str> {
        match &self.purpose {
            _ if !is_name(&self.service) => Err("that is not a service's name"),
            Purpose::Forward { port: 0 } => Err("a port is a number from 1 to 65535"),
            Purpose::Exec { command, .. } => check_command(command),
            Purpose::Forward { .. } | Purpose::Logs { .. } => Ok(()),
        }
    }
}

fn check_command(words: &[String]) -> Result<(), &'static str> {
    let bytes: usize = words.iter().map(String::len).sum();
    if words.first().is_none_or(String::is_empty) {
        Err("the command is empty")
    } else if words.len() > MAX_WORDS || bytes > MAX_COMMAND_BYTES {
        Err("a command has at most 4,096 words and 64 KiB")
    } else if words.iter().any(|word| word.contains('\0')) {
        Err("the command has a NUL character")
    } else {
        Ok(())
    }
}

#[derive(Clone, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking)]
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

    /// Joins its data to `stream`, until either has ended. Gives the cause, if the session failed.
    pub async fn relay(&mut self, stream: DuplexStream) -> Option<String> {
        let (mut input, mut output) = tokio::io::split(stream);
        // Neither half stops when it cannot deliver, since the other may have last words to pass on.
        let inwards = async {
            loop {
                match self.receiver.recv().await? {
                    Frame::Data(bytes) => drop(output.write_all(&bytes).await),
                    Frame::Done(outcome) => return outcome.err(),
                    Frame::Errors(_) | Frame::End | Frame::Resize { .. } => {}
                }
            }
        };
        let outwards = async {
            let mut chunk = vec![0; MAX_CHUNK_BYTES];
            while let Ok(length @ 1..) = input.read(&mut chunk).await {
                let _ = self.sender.send(Frame::Data(chunk[..length].into())).await;
            }
        };
        tokio::select! {
            cause = inwards => cause,
            () = outwards => None,
        }
    }
}
