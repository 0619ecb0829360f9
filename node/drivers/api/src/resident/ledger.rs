//! What one run of the program has been asked and has not answered. It does no I/O.

use serde::Deserialize;
use serde_json::{json, Value};
use std::{
    collections::{HashMap, VecDeque},
    time::Duration,
};
use tenure_input::printable;
use tokio::{
    sync::{oneshot, OwnedMutexGuard},
    time::Instant,
};

/// Asks only whether the program still answers. A failure does as well as a success.
pub const PING: &str = "ping";
/// How long the program has for that, and to end once its input has.
pub const PATIENCE: Duration = Duration::from_secs(10);
/// As much as is kept of a program that is run for each verb.
const MAX_LINE_BYTES: usize = 16 * 1024;

pub enum Answer {
    /// With the whole line.
    Done(Vec<u8>),
    Failed(String),
    Late(String),
    /// The program has ended. The cause is in the node's words, since it may be published.
    Lost(String),
    /// The same, but it was killed for being late with a request.
    CutOff(String),
}

impl Answer {
    pub fn late(limit: Duration) -> Self {
        Self::Late(format!("no answer within {} ms", limit.as_millis()))
    }
}

pub struct Request {
    pub verb: &'static str,
    pub input: Value,
    pub limit: Duration,
    /// Held by a verb that changes a workload.
    pub turn: Option<OwnedMutexGuard<()>>,
    pub answer: oneshot::Sender<Answer>,
}

#[derive(Deserialize)]
struct Reply {
    id: u64,
    ok: bool,
    error: Option<String>,
}

#[derive(Default)]
pub struct Ledger {
    /// No number is used twice, so a late answer cannot pass for that of a later request.
    sent: u64,
    open: HashMap<u64, (Request, Instant)>,
    /// What the program has yet to read.
    pub unwritten: VecDeque<u8>,
    line: Vec<u8>,
    has_warned: bool,
    has_hung: bool,
}

impl Ledger {
    pub fn is_idle(&self) -> bool {
        self.open.is_empty()
    }

    pub fn ask(&mut self, mut request: Request, now: Instant) {
        self.sent += 1;
        let mut line = request.input.take();
        (line["id"], line["verb"]) = (self.sent.into(), request.verb.into());
        self.unwritten.extend(line.to_string().as_bytes());
        self.unwritten.push_back(b'\n');
        let deadline = now + request.limit;
        self.open.insert(self.sent, (request, deadline));
    }

    /// Takes a piece of the program's output.
    pub fn hear(&mut self, bytes: &[u8]) {
        for piece in bytes.split_inclusive(|byte| *byte == b'\n') {
            let room = (MAX_LINE_BYTES + 1).saturating_sub(self.line.len());
            self.line.extend(&piece[..piece.len().min(room)]);
            if piece.ends_with(b"\n") {
                let line = std::mem::take(&mut self.line);
                self.settle(line);
            }
        }
    }

    fn settle(&mut self, line: Vec<u8>) {
        let is_whole = line.len() <= MAX_LINE_BYTES && line.trim_ascii_start().starts_with(b"{");
        let Some(Reply { id, ok, error }) = serde_json::from_slice(&line).ok().filter(|_| is_whole)
        else {
            // It is not quoted, since it may hold a renter's secret.
            if !std::mem::replace(&mut self.has_warned, true) {
                log::warn!(target: "provider", r#"The workload driver printed a line that is ignored. An answer is {{"id": N, "ok": true or false}}, in one line of at most 16 KiB"#);
            }
            return;
        };
        let Some((request, _)) = self.open.remove(&id) else { return };
        let cause = error.map(|text| printable(text.as_bytes())).filter(|text| !text.is_empty());
        let _ = request.answer.send(match ok {
            true => Answer::Done(line),
            false => Answer::Failed(cause.unwrap_or("the driver gave no reason".into())),
        });
    }

    /// Gives up on what is overdue. It fails if the program must be killed.
    pub fn sweep(&mut self, due_by: Instant, now: Instant) -> Result<(), String> {
        let overdue = self.open.values().filter(|(_, deadline)| *deadline <= due_by);
        // Nothing else can keep a late `start` from undoing the `stop` that follows it.
        if let Some((it, _)) = overdue.clone().find(|(it, _)| it.turn.is_some() || it.verb == PING)
        {
            let (verb, secs) = (it.verb, it.limit.as_secs());
            self.has_hung = true;
            return Err(format!("the driver was killed, with no answer to `{verb}` in {secs} s"));
        } else if overdue.count() == 0 {
            return Ok(());
        }
        for (_, (request, _)) in self.open.extract_if(|_, (_, deadline)| *deadline <= due_by) {
            let _ = request.answer.send(Answer::late(request.limit));
        }
        // One slow workload is no reason to cut off the others.
        if !self.open.values().any(|(request, _)| request.verb == PING) {
            let (answer, input) = (oneshot::channel().0, json!({}));
            self.ask(Request { verb: PING, input, limit: PATIENCE, turn: None, answer }, now);
        }
        Ok(())
    }

    /// The program is gone.
    pub fn close(self, cause: &str) {
        let answer = if self.has_hung { Answer::CutOff } else { Answer::Lost };
        for (request, _) in self.open.into_values() {
            let _ = request.answer.send(answer(cause.into()));
        }
    }
}
