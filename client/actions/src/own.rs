//! What the private routes know of their user.

use crate::{
    keys::{self, Keys},
    watcher::{self, Watcher},
};
use parking_lot::Mutex;
use std::sync::Arc;
use tenure_agent::{Home, Line};
use tenure_client::{AccountId, Chain, Key};
use tokio::sync::watch::Receiver;

#[derive(Clone)]
pub struct Own {
    pub chain: Chain,
    pub home: Home,
    pub(crate) keys: Arc<Keys>,
    watcher: Arc<Mutex<Watcher>>,
}

impl Own {
    /// `key` is the command line's, if it names one.
    pub fn new(chain: Chain, home: Home, key: Option<Key>) -> Self {
        Self { chain, home, keys: Keys::new(key).into(), watcher: Arc::new(Watcher::Idle.into()) }
    }

    pub fn account(&self) -> Option<AccountId> {
        self.keys.own.as_ref().map(Key::account)
    }

    /// What asks for `consumer` in the private channel, unless that needs its wallet first.
    pub fn key_of(&self, consumer: &AccountId) -> Option<Key> {
        self.keys.own.clone().filter(|key| key.account() == *consumer).or_else(|| {
            let deputy = self.keys.deputies(0).remove(consumer)?;
            Some(keys::in_wallet(consumer.clone(), Some(deputy)))
        })
    }

    pub fn watcher(&self) -> Watcher {
        self.watcher.lock().clone()
    }

    /// Sees to the folder's leases until the sender of `stop` is gone. An agent waits for its disk,
    /// so give this a thread and a `chain` of its own.
    pub async fn watch(
        &self,
        chain: Chain,
        may_watch: bool,
        print: impl Fn(Line),
        stop: Receiver<()>,
    ) {
        watcher::watch((chain, &self.home, may_watch), &self.watcher, print, stop).await
    }
}
