//! Calls through the best of several endpoints. They are looked at only while calls are made.

use super::{
    roster::{Choice, EndpointState, News, Roster, HASTE, LATE},
    transport::{final_head, is_repeatable, Transport},
    vitals::Vitals,
};
use crate::{Error, Head};
use parking_lot::Mutex;
use serde_json::Value;
use std::{future::Future, pin::pin, sync::Arc, time::Duration};
use tenure_attestation::system_time;
use tokio::{
    sync::Notify,
    time::{sleep, timeout, Instant},
};

/// A node's code for too many calls. It has not made the call.
const RATE_LIMITED: i32 = -32_999;

/// Several ways to one chain.
pub struct Endpoints {
    nodes: Vec<Arc<dyn Transport>>,
    roster: Mutex<Roster>,
    changed: Notify,
    tell: Box<dyn Fn(News) + Send + Sync>,
    /// How long a call waits for an endpoint to come back.
    patience: Mutex<Duration>,
}

/// Whether a node has not heard of a block that another has named. It soon will, as a rule.
fn lacks_block(method: &str, answer: &Result<Value, Error>) -> bool {
    match answer {
        Ok(value) => method == "chain_getHeader" && value.is_null(),
        Err(Error::Refused { message, .. }) => message.contains("Header was not found"),
        Err(_) => false,
    }
}

impl Endpoints {
    /// The first that answers says which chain is meant. Each has a name that may be shown.
    pub fn new(
        nodes: Vec<(String, Arc<dyn Transport>)>,
        tell: impl Fn(News) + Send + Sync + 'static,
    ) -> Self {
        let (names, nodes): (Vec<_>, _) = nodes.into_iter().unzip();
        Self {
            nodes,
            roster: Roster::new(names.into_iter()).into(),
            changed: Notify::new(),
            tell: Box::new(tell),
            patience: Mutex::default(),
        }
    }

    pub(crate) fn states(&self) -> Vec<EndpointState> {
        self.roster.lock().states()
    }

    pub(crate) fn wait_out(&self, outage: Duration) {
        *self.patience.lock() = outage;
    }

    fn update<T>(&self, change: impl FnOnce(&mut Roster) -> T) -> T {
        let (result, news) = {
            let mut roster = self.roster.lock();
            (change(&mut roster), roster.settle())
        };
        news.into_iter().for_each(&self.tell);
        self.changed.notify_waiters();
        result
    }

    async fn look(self: Arc<Self>, index: usize) {
        let mut reading = pin!(Vitals::read(&*self.nodes[index]));
        let read = match timeout(LATE, &mut reading).await {
            Ok(read) => read,
            Err(_) => {
                // With nowhere else to go, a slow node is only slow.
                if self.nodes.len() > 1 {
                    self.update(|roster| roster.see_late(index));
                }
                reading.await
            }
        };
        let seen = read.map_err(|error| match error {
            Error::Unreachable(cause) => cause,
            other => other.to_string(),
        });
        self.update(|roster| roster.see(index, seen, Instant::now(), system_time()));
    }

    fn look_around(self: &Arc<Self>, wanted: Option<Instant>) {
        let due = self.roster.lock().begin_looks(Instant::now(), wanted);
        for index in due {
            tokio::spawn(self.clone().look(index));
        }
    }

    async fn pick(self: &Arc<Self>) -> Result<usize, Error> {
        let wanted = Instant::now();
        loop {
            let changed = self.changed.notified();
            let choice = self.roster.lock().choice(wanted, Instant::now());
            match choice {
                Choice::Use(index) => return Ok(index),
                Choice::Nothing(causes) => return Err(Error::Unreachable(causes)),
                Choice::Wait => self.look_around(Some(wanted)),
            }
            let _ = timeout(HASTE, changed).await;
        }
    }

    /// Ends when another endpoint is chosen, so that no call hangs on one that is frozen.
    async fn until_left(self: &Arc<Self>, index: usize) {
        while self.roster.lock().in_use() == Some(index) {
            self.look_around(None);
            sleep(HASTE).await;
        }
    }

    /// Does `work` with the endpoint in use, and with the next if that one is lost. `work` gives
    /// `None` for an answer that is no use yet.
    async fn through<T, Work: Future<Output = Result<Option<T>, Error>>>(
        self: &Arc<Self>,
        is_repeatable: bool,
        work: impl Fn(usize) -> Work,
    ) -> Result<T, Error> {
        let (began, mut failures) = (Instant::now(), 0);
        let is_patient = || began.elapsed() < *self.patience.lock();
        loop {
            let index = match self.pick().await {
                Ok(index) => index,
                Err(_) if is_patient() => {
                    sleep(4 * HASTE).await;
                    continue;
                }
                Err(nothing) => return Err(nothing),
            };
            let answer = tokio::select! {
                biased;
                () = self.until_left(index) => None,
                answer = work(index) => Some(answer),
            };
            let cause = match answer {
                Some(Ok(Some(value))) => return Ok(value),
                Some(Ok(None)) if began.elapsed() < LATE || is_patient() => {
                    sleep(HASTE).await;
                    continue;
                }
                Some(Ok(None)) => {
                    return Err(Error::Unreachable("it lacks a block that was just seen".into()))
                }
                Some(Err(Error::Refused { code: RATE_LIMITED, .. })) if began.elapsed() < LATE => {
                    sleep(HASTE).await;
                    continue;
                }
                Some(Err(Error::Unreachable(cause))) => {
                    self.update(|roster| roster.lose(index, cause.clone()));
                    cause
                }
                Some(Err(refusal)) => return Err(refusal),
                None => "it was left before it answered".into(),
            };
            failures += 1;
            if !is_repeatable || (failures > self.nodes.len() && !is_patient()) {
                return Err(Error::Unreachable(cause));
            } else if failures > self.nodes.len() {
                sleep(4 * HASTE).await;
            }
        }
    }

    pub(crate) async fn call(
        self: &Arc<Self>,
        method: &str,
        params: Vec<Value>,
    ) -> Result<Value, Error> {
        let params = &params;
        let work = |index: usize| async move {
            let answer = self.nodes[index].call(method, params.clone()).await;
            (!lacks_block(method, &answer)).then_some(answer).transpose()
        };
        self.through(is_repeatable(method), work).await
    }

    /// The newest final block, which is never older than one that was given before.
    pub(crate) async fn finalized(self: &Arc<Self>) -> Result<Head, Error> {
        let work = |index: usize| async move {
            let floor = self.roster.lock().floor();
            let head = final_head(&*self.nodes[index]).await?;
            Ok(self.update(|roster| roster.admit_final(index, head.number, floor)).then_some(head))
        };
        self.through(true, work).await
    }
}
