//! Transactions from the heartbeat key's own account.

use crate::{Event, Pulse};
use std::{
    collections::HashMap,
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_client::{Call, Chain, Key, Outbox, Wait};
use tokio::task::JoinSet;

/// How long before a transaction is tried again.
const PAUSE: Duration = Duration::from_secs(30);

/// What a transaction is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Move {
    Report,
    Contest(u32),
    Challenge { index: u32, sequence: u32 },
    Stay,
    GiveUp,
}

impl Move {
    fn done(self) -> Option<Event> {
        match self {
            Self::Report => None,
            Self::Contest(epoch) => Some(Event::Contested { epoch }),
            Self::Challenge { index, sequence } => Some(Event::Challenged { index, sequence }),
            Self::Stay => Some(Event::Stayed),
            Self::GiveUp => Some(Event::GaveUp),
        }
    }

    fn verb(self) -> &'static str {
        match self {
            Self::Report | Self::Contest(_) | Self::Challenge { .. } => "dispute",
            Self::Stay => "cancel the provider's notice",
            Self::GiveUp => "end the lease",
        }
    }
}

pub(crate) struct Sender {
    outbox: Arc<Outbox>,
    /// Transactions run beside the heartbeats, which must not wait for a block.
    sending: JoinSet<(Pulse, Option<Event>)>,
    tried: HashMap<Move, Instant>,
}

impl Sender {
    pub(crate) fn new(chain: Chain, key: Key) -> Self {
        let outbox = Arc::new(Outbox::new(chain, key));
        Self { outbox, sending: JoinSet::new(), tried: HashMap::new() }
    }

    pub(crate) fn has_just_tried(&self, what: Move) -> bool {
        self.tried.get(&what).is_some_and(|at| at.elapsed() < PAUSE)
    }

    /// Sends `call`, unless that was tried just now.
    pub(crate) fn send(&mut self, what: Move, call: Call) {
        if self.has_just_tried(what) {
            return;
        }
        self.tried.retain(|_, at| at.elapsed() < PAUSE);
        self.tried.insert(what, Instant::now());
        let outbox = self.outbox.clone();
        self.sending.spawn(async move {
            let sent = outbox.send(call, Wait::Final).await;
            let pulse = Pulse::Transaction { done: sent.is_ok() };
            let event = match sent {
                Ok(_) => what.done(),
                Err(cause) => Some(Event::Warning {
                    message: format!(
                        "cannot {} from the heartbeat key's account: {cause}",
                        what.verb()
                    ),
                }),
            };
            (pulse, event)
        });
    }

    /// How earlier transactions have ended.
    pub(crate) fn outcomes(&mut self) -> Vec<(Pulse, Option<Event>)> {
        std::iter::from_fn(|| self.sending.try_join_next()).flatten().collect()
    }
}
