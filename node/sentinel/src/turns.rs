//! Whose probe goes next. A provider whose endpoint stalls holds up only its own.

use std::{collections::HashMap, future::Future, sync::Arc};
use tenure_client::AccountId;
use tenure_uptime::probe::AT_ONCE;
use tokio::sync::Semaphore;

pub const AT_ONCE_FOR_A_PROVIDER: usize = 4;

pub struct Turns {
    all: Arc<Semaphore>,
    queues: HashMap<AccountId, Arc<Semaphore>>,
}

impl Default for Turns {
    fn default() -> Self {
        Self { all: Semaphore::new(AT_ONCE).into(), queues: HashMap::new() }
    }
}

impl Turns {
    /// Joins a provider's queue. The turn lasts until what this gives is dropped.
    pub fn wait(&mut self, provider: &AccountId) -> impl Future<Output = impl Send> + Send {
        self.queues.retain(|_, queue| Arc::strong_count(queue) > 1);
        let new = || Semaphore::new(AT_ONCE_FOR_A_PROVIDER).into();
        let own = self.queues.entry(provider.clone()).or_insert_with(new).clone();
        let all = self.all.clone();
        async move { (own.acquire_owned().await, all.acquire_owned().await) }
    }
}
