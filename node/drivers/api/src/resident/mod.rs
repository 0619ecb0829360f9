//! A driver as a program that stays running, and answers a line of JSON with another.

mod ledger;
mod supervisor;

use crate::{wire::Wire, Failure, Lease, Outcome, Verb};
use async_trait::async_trait;
use ledger::{Answer, Request, PING};
use parking_lot::Mutex;
use serde_json::{json, Value};
use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    sync::{Arc, Weak},
    time::Duration,
};
use supervisor::Message;
use tenure_program::Program;
use tokio::{
    sync::{mpsc, oneshot, Mutex as Turn, OwnedMutexGuard},
    time::timeout,
};

/// The provider's side. The program is started when it is first needed, and killed when this is
/// dropped.
pub struct Resident {
    /// Its callers are bounded, and each has one message here at most.
    messages: mpsc::UnboundedSender<Message>,
    /// By state folder. A verb cannot be cut off without the whole program, so one that changes a
    /// workload holds its turn until it is answered, even if its caller has gone.
    turns: Mutex<HashMap<PathBuf, Weak<Turn<()>>>>,
}

impl Resident {
    /// This needs a Tokio runtime.
    pub fn new(program: Program) -> Self {
        let (messages, inbox) = mpsc::unbounded_channel();
        tokio::spawn(supervisor::run(program, inbox));
        Self { messages, turns: Mutex::default() }
    }

    fn turn(&self, folder: &Path) -> Arc<Turn<()>> {
        let mut turns = self.turns.lock();
        turns.retain(|_, turn| turn.strong_count() > 0);
        let turn = turns.get(folder).and_then(Weak::upgrade).unwrap_or_default();
        turns.insert(folder.into(), Arc::downgrade(&turn));
        turn
    }

    async fn request(
        &self,
        (verb, input): (&'static str, Value),
        limit: Duration,
        turn: Option<OwnedMutexGuard<()>>,
    ) -> Answer {
        let (answer, answered) = oneshot::channel();
        let _ = self.messages.send(Message::Ask(Request { verb, input, limit, turn, answer }));
        answered.await.unwrap_or_else(|_| Answer::Lost("the node is stopping".into()))
    }

    /// Succeeds if the program answers a verb that it need not know.
    pub(crate) async fn ping(&self) -> Result<(), String> {
        match self.request((PING, json!({})), ledger::PATIENCE, None).await {
            Answer::Done(_) | Answer::Failed(_) => Ok(()),
            Answer::Late(cause) | Answer::Lost(cause) | Answer::CutOff(cause) => Err(cause),
        }
    }

    /// Closes the program's input, as the node's death would, and says whether that ended it.
    /// It is gone afterwards in any case.
    pub(crate) async fn hang_up(&self) -> bool {
        let (ended, told) = oneshot::channel();
        let _ = self.messages.send(Message::HangUp(ended));
        told.await.unwrap_or(false)
    }
}

#[async_trait]
impl Wire for Resident {
    async fn send(&self, verb: Verb, lease: &Lease, input: Value) -> Outcome<Vec<u8>> {
        let (name, limit) = (verb.name(), verb.limit(lease));
        let only_reads = matches!(verb, Verb::Health | Verb::Logs);
        let once = |input| async move {
            let turn = match only_reads {
                true => None,
                false => Some(self.turn(&lease.state_dir).lock_owned().await),
            };
            self.request((name, input), limit, turn).await
        };
        // Another lease's request may have ended the program, and must not cost this one. But a
        // `start` may be what crashed it, and would then take the others' second try with it.
        let ask = async {
            match once(input.clone()).await {
                Answer::CutOff(_) => once(input).await,
                Answer::Lost(_) if only_reads => once(input).await,
                answer => answer,
            }
        };
        match timeout(limit, ask).await.unwrap_or_else(|_| Answer::late(limit)) {
            Answer::Done(output) => Ok(output),
            Answer::Failed(why) | Answer::Late(why) | Answer::Lost(why) | Answer::CutOff(why) => {
                Err(Failure(why))
            }
        }
    }

    fn as_resident(&self) -> Option<&Resident> {
        Some(self)
    }
}
