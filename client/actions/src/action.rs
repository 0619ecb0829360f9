//! One action's state, which its command and the routes share.

use crate::{
    record::{Record, Shelf},
    report::{Report, Stage, State, Transaction},
};
use codec::Encode;
use parking_lot::{Mutex, MutexGuard};
use serde_json::{json, Value};
use std::time::Duration;
use tenure_client::{Error, Receipt, Signed};
use tenure_input::to_hex;
use tenure_lease::LeaseId;
use tokio::sync::oneshot;

/// A price that was shown longer ago is no longer agreed to.
const PATIENCE: Duration = Duration::from_secs(600);
const REPLACED: &str = "a newer action has taken its place";

pub enum Reply {
    Yes,
    Signature(Vec<u8>),
    No(String),
}

pub struct Inner {
    pub record: Record,
    pub shelf: Shelf,
    /// The number of what the page is being asked, and where its reply goes.
    prompt: Option<(u32, oneshot::Sender<Reply>)>,
    is_agreed: bool,
    is_declined: bool,
}

pub struct Action(Mutex<Inner>);

impl Inner {
    /// Saves what follows the first transaction. Should that fail, a restart finds it out again.
    pub fn save(&mut self) {
        if self.shelf.is_held() {
            let _ = self.shelf.save(&self.record);
        }
        if self.record.is_settled() {
            self.shelf.release();
        }
    }

    /// Sets the stage of the transaction whose fate is open.
    pub fn reach(&mut self, stage: Stage, receipt: Option<&Receipt>) {
        let Record { report, open, .. } = &mut self.record;
        let Some(last) = report.transactions.last_mut().filter(|_| open.is_some()) else { return };
        (last.stage, last.block) = (stage, receipt.map(|it| it.block.number));
        last.fee = receipt.and_then(Receipt::fee).map(|fee| fee.to_string());
        if matches!(stage, Stage::Final | Stage::Failed | Stage::Dropped) {
            *open = None;
        }
        let mut events = receipt.into_iter().flat_map(|it| &it.events);
        if let Some(created) = events.find(|it| stage == Stage::Final && it.is("Leases", "Created"))
        {
            report.lease = created.field::<LeaseId>("lease").ok().map(|id| to_hex(&id));
        }
    }

    /// Takes the outbox's last word on it.
    pub fn conclude(&mut self, outcome: &Result<Receipt, Error>, is_final: bool) {
        let stage = match outcome {
            Ok(_) if is_final => Stage::Final,
            Ok(_) => Stage::Included,
            Err(Error::Failed { .. }) => Stage::Failed,
            Err(Error::Unconfirmed(_)) => Stage::Unknown,
            Err(_) => Stage::Dropped,
        };
        self.reach(stage, outcome.as_ref().ok());
        self.save();
    }

    pub fn end(&mut self, outcome: Result<(), String>) {
        let report = &mut self.record.report;
        report.turn(match outcome {
            Ok(()) => State::Done,
            Err(_) if self.is_declined && !report.may_have_paid() => State::Declined,
            Err(_) => State::Failed,
        });
        (report.error, report.doing, self.prompt) = (outcome.err(), None, None);
        self.save();
    }

    /// Whether it has been told to go ahead, and is not done with that.
    pub fn is_under_way(&self) -> bool {
        let has_begun = self.is_agreed || !self.record.report.transactions.is_empty();
        has_begun && !self.record.is_settled()
    }

    /// Ends it, unless it is under way or over. Its command fails at its next step.
    pub fn withdraw(&mut self) -> bool {
        let may = !self.is_under_way() && !self.record.report.is_over();
        if may {
            self.is_declined = true;
            self.end(Err(REPLACED.into()));
        }
        may
    }
}

impl Action {
    pub fn new(record: Record, shelf: Shelf) -> Self {
        Self(Inner { record, shelf, prompt: None, is_agreed: false, is_declined: false }.into())
    }

    pub fn lock(&self) -> MutexGuard<'_, Inner> {
        self.0.lock()
    }

    pub fn report(&self) -> Report {
        self.lock().record.report.clone()
    }

    pub fn say(&self, line: String) {
        self.lock().record.report.say(line);
    }

    /// Shows `prompt` in the state of asking or of signing, and waits for a reply other than no.
    pub async fn prompt(&self, state: State, mut prompt: Value) -> Result<Reply, String> {
        // Not a count, or a yes from before a restart could agree to another price.
        let (number, (sender, reply)) = (rand::random::<u32>(), oneshot::channel());
        prompt["number"] = json!(number);
        {
            let mut inner = self.lock();
            let report = &mut inner.record.report;
            if report.is_over() {
                return Err(REPLACED.into());
            }
            report.turn(state);
            match state {
                State::Signing => report.signing = Some(prompt),
                _ => report.question = Some(prompt),
            }
            inner.prompt = Some((number, sender));
        }
        let cause = match tokio::time::timeout(PATIENCE, reply).await {
            Ok(Ok(Reply::No(cause))) => cause,
            Ok(Ok(reply)) => return Ok(reply),
            Ok(Err(_)) => return Err(REPLACED.into()),
            Err(_) => format!("there was no answer for {} minutes", PATIENCE.as_secs() / 60),
        };
        let mut inner = self.lock();
        (inner.prompt, inner.is_declined) = (None, true);
        if !inner.record.report.is_over() {
            inner.record.report.turn(State::Running);
        }
        Err(cause)
    }

    /// Passes on the page's reply, once, if that is what is being waited for.
    pub fn reply(&self, (state, number): (State, u32), reply: Reply) {
        let mut inner = self.lock();
        let is_awaited = inner.record.report.state == state;
        if let Some((_, sender)) = inner.prompt.take_if(|(own, _)| is_awaited && *own == number) {
            inner.is_agreed |= matches!(reply, Reply::Yes);
            inner.record.report.turn(State::Running);
            let _ = sender.send(reply);
        }
    }

    /// Puts a transaction on disk. If this fails, it must not be sent.
    pub fn record(&self, signed: &Signed) -> Result<(), String> {
        let mut inner = self.lock();
        if inner.record.report.is_over() {
            return Err(REPLACED.into());
        }
        // The outbox signs anew only once the last one can no longer be carried out.
        inner.reach(Stage::Dropped, None);
        let mut record = inner.record.clone();
        record.open = Some(signed.encode().into());
        let sent = Transaction { hash: signed.hash(), stage: Stage::Sent, block: None, fee: None };
        record.report.transactions.push(sent);
        inner.shelf.save(&record)?;
        inner.record = record;
        Ok(())
    }
}
