//! Printing what containers have printed.

use super::{
    choice::{reach, remark, Choice},
    stream::{ending, on_thread, Printed},
};
use crate::{
    lease::{contact::Contact, private::Tenancy},
    output::say,
    text::Text,
    Failure, Outcome, Output,
};
use futures::{stream, StreamExt};
use serde_json::json;
use std::io::{self, sink, Write};
use tenure_channel::{Frame, Link, Purpose, Session};
use tenure_client::Chain;

/// A line that has grown to this is printed without waiting for its end.
const MAX_LINE_BYTES: usize = 16 * 1024;
/// How much of a container's last lines is read, whatever its provider sends.
const MAX_LAST_BYTES: usize = 4 << 20;

/// Prints one container's text in whole lines, so that it does not mix with another's.
struct Lines {
    service: String,
    replica: u32,
    /// What stands before each line. One container alone needs none.
    prefix: Option<String>,
    output: Output,
    plain: Text,
    begun: String,
}

impl Lines {
    /// Prints the first `count` bytes of what is waiting.
    fn print(&mut self, count: usize) -> io::Result<()> {
        let text = String::from_iter(self.begun.drain(..count));
        let shown = match &self.prefix {
            Some(prefix) => text.lines().map(|line| format!("{prefix} | {line}\n")).collect(),
            None => text.clone(),
        };
        let piece = json!({ "service": self.service, "replica": self.replica, "text": text });
        match text.is_empty() || self.output.piece(piece, shown) {
            true => Ok(()),
            false => Err(io::ErrorKind::BrokenPipe.into()),
        }
    }
}

impl Write for Lines {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.begun += &self.plain.of(bytes);
        let whole = self.begun.rfind('\n').map_or(0, |last| last + 1);
        let waits = self.prefix.is_some() && self.begun.len() - whole < MAX_LINE_BYTES;
        self.print(if waits { whole } else { self.begun.len() }).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.print(self.begun.len())
    }
}

async fn print(contact: &Contact, purpose: Purpose, mut lines: Lines) -> io::Result<()> {
    let session = Session { service: lines.service.clone(), replica: lines.replica, purpose };
    let Link { sender: _open, receiver } = contact.open(session).await.map_err(io::Error::other)?;
    on_thread(move || {
        let copied = io::copy(&mut Printed::new(receiver, sink()), &mut lines);
        lines.flush().and(copied.map(drop))
    })
    .await
}

/// Gives `take` the last `count` lines of one container, in pieces.
pub async fn last_lines(
    (chain, tenancy): (&Chain, &Tenancy),
    choice: &Choice,
    count: u32,
    mut take: impl FnMut(&[u8]),
) -> Outcome {
    let (contact, services) = reach(chain, tenancy).await?;
    let (service, replica) = (choice.among(&services)?.name.clone(), choice.replica.unwrap_or(0));
    let purpose = Purpose::Logs { follow: false, tail: Some(count) };
    let (mut link, mut read) = (contact.open(Session { service, replica, purpose }).await?, 0);
    while read <= MAX_LAST_BYTES {
        let last = match link.receiver.recv().await {
            Some(Frame::Data(bytes)) => {
                read += bytes.len();
                take(&bytes);
                continue;
            }
            Some(Frame::Errors(_) | Frame::End | Frame::Resize { .. }) => continue,
            Some(Frame::Done(done)) => Some(done),
            None => None,
        };
        return Ok(ending(last).map(drop)?);
    }
    Err(Failure::Error(format!("its last {count} lines have over {} MiB", MAX_LAST_BYTES >> 20)))
}

/// Prints the logs of every container that `choice` leaves. One that fails does not stop the others.
pub async fn logs(
    (chain, tenancy): (&Chain, &Tenancy),
    choice: &Choice,
    purpose: Purpose,
    output: Output,
) -> Outcome {
    let (contact, services) = reach(chain, tenancy).await?;
    let chosen = match choice {
        Choice { service: None, replica: None } => &services[..],
        _ => std::slice::from_ref(choice.among(&services)?),
    };
    let mut all = Vec::new();
    for service in chosen {
        remark(service);
        let (name, several) = (&service.name, service.replicas > 1);
        for replica in (0..service.replicas).filter(|it| choice.replica.is_none_or(|n| n == *it)) {
            let label = if several { format!("{name}.{replica}") } else { name.clone() };
            let mixed = chosen.len() > 1 || several && choice.replica.is_none();
            let lines = Lines {
                service: name.clone(),
                replica,
                prefix: mixed.then(|| label.clone()),
                output,
                plain: Text::default(),
                begun: String::new(),
            };
            let printing = print(&contact, purpose.clone(), lines);
            all.push(async move { (label, printing.await) });
        }
    }
    let follow = matches!(purpose, Purpose::Logs { follow: true, .. });
    let at_once = if follow { all.len().max(1) } else { 1 };
    let (mut endings, mut outcome) = (stream::iter(all).buffer_unordered(at_once), Ok(()));
    while let Some((label, ended)) = endings.next().await {
        let Err(error) = ended else { continue };
        if error.kind() == io::ErrorKind::BrokenPipe || follow && tenancy.is_over(chain).await? {
            break;
        }
        say(format!("error: the logs of {label}: {error}"));
        outcome = Err(Failure::Check);
    }
    outcome
}
