//! Asking a provider about one lease, through the private channel.

use codec::Decode;
use parking_lot::Mutex;
use std::{
    future::Future,
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_channel::{Ask, Channel, Link, Purpose, Session};
use tenure_client::{
    dial::{DialError, Endpoint},
    AccountId, Key,
};
use tenure_lease::LeaseId;

const PAUSE: Duration = Duration::from_millis(250);
/// How long a provider has to see a new lease, or to come back from a restart.
const PATIENCE: Duration = Duration::from_secs(20);

pub struct Contact {
    endpoint: Endpoint,
    provider: AccountId,
    key: Key,
    lease: LeaseId,
    /// For how long a failure that may pass is tried again.
    pub patience: Duration,
    /// Kept until a call fails, since a provider that restarts has a new certificate.
    channel: Mutex<Option<Arc<Channel>>>,
}

impl Contact {
    pub fn new(endpoint: Endpoint, provider: &AccountId, key: &Key, lease: LeaseId) -> Self {
        let (provider, key) = (provider.clone(), key.clone());
        Self { endpoint, provider, key, lease, patience: PATIENCE, channel: Mutex::default() }
    }

    async fn channel(&self) -> Result<Arc<Channel>, DialError> {
        let known = self.channel.lock().clone();
        let channel = match known {
            Some(channel) => channel,
            None => Arc::new(Channel::open(&self.endpoint, &self.provider).await?),
        };
        *self.channel.lock() = Some(channel.clone());
        Ok(channel)
    }

    /// What must happen only `once` is not sent again after silence, since it may have happened.
    async fn persist<T, Call: Future<Output = Result<T, DialError>>>(
        &self,
        once: bool,
        call: impl Fn(Arc<Channel>) -> Call,
    ) -> Result<T, DialError> {
        let began = Instant::now();
        loop {
            let error = match async { call(self.channel().await?).await }.await {
                Ok(reply) => return Ok(reply),
                Err(error) => error,
            };
            let silent = matches!(error, DialError::Silent(_));
            if silent {
                self.channel.lock().take();
            }
            if once && silent || !error.may_pass() || began.elapsed() >= self.patience {
                return Err(error);
            }
            tokio::time::sleep(PAUSE).await;
        }
    }

    pub async fn ask<Reply: Decode>(&self, ask: Ask) -> Result<Reply, DialError> {
        let ask = &ask;
        let call = |channel: Arc<Channel>| async move {
            channel.ask(&self.key, self.lease, ask.clone()).await
        };
        self.persist(*ask == Ask::Reboot, call).await
    }

    pub async fn open(&self, session: Session) -> Result<Link, DialError> {
        let session = &session;
        let call = |channel: Arc<Channel>| async move {
            channel.open_session(&self.key, self.lease, session.clone()).await
        };
        self.persist(matches!(session.purpose, Purpose::Exec { .. }), call).await
    }
}
