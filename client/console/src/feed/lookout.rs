//! Looking at the node for all pages, while there are any.

use crate::health::{Log, Look, BEAT};
use parking_lot::Mutex;
use serde_json::json;
use std::{pin::pin, sync::Arc};
use tenure_attestation::{system_time, Nanos};
use tenure_client::Chain;
use tokio::{
    sync::watch,
    time::{sleep_until, timeout, Instant},
};

/// The health as JSON, once it is known.
pub(super) type Beats = watch::Receiver<Option<Arc<str>>>;
/// It changes with the best block, and when the node goes or comes.
pub(super) type Tip = watch::Receiver<Option<(u32, Option<Nanos>)>>;

pub(super) struct Lookout {
    chain: Chain,
    log: Mutex<Log>,
    beats: watch::Sender<Option<Arc<str>>>,
    tip: watch::Sender<Option<(u32, Option<Nanos>)>>,
    is_looking: Mutex<bool>,
}

impl Lookout {
    pub fn new(chain: Chain) -> Arc<Self> {
        let (log, beats, tip, is_looking) = Default::default();
        Arc::new(Self { chain, log, beats, tip, is_looking })
    }

    pub fn tip(&self) -> Tip {
        self.tip.subscribe()
    }

    pub fn beats(self: &Arc<Self>) -> Beats {
        let mut is_looking = self.is_looking.lock();
        if !std::mem::replace(&mut *is_looking, true) {
            tokio::spawn(self.clone().run());
        }
        self.beats.subscribe()
    }

    fn beat(&self) {
        let health = self.log.lock().health(&self.chain.endpoints(), Instant::now(), system_time());
        self.beats.send_replace(Some(json!(health).to_string().into()));
    }

    /// Whoever comes after an end must not be told what held before it.
    fn goes_on(&self) -> bool {
        let mut is_looking = self.is_looking.lock();
        *is_looking = self.beats.receiver_count() > 0;
        if !*is_looking {
            self.beats.send_replace(None);
        }
        *is_looking
    }

    async fn run(self: Arc<Self>) {
        while self.goes_on() {
            let began = Instant::now();
            self.log.lock().begin(began);
            let mut taking = pin!(Look::take(&self.chain));
            let look = loop {
                match timeout(BEAT, &mut taking).await {
                    Ok(look) => break look,
                    Err(_) => self.beat(),
                }
            };
            self.log.lock().end(look, Instant::now(), system_time());
            let tip = self.log.lock().tip();
            self.tip.send_if_modified(|known| std::mem::replace(known, tip) != tip);
            self.beat();
            sleep_until(began + BEAT).await;
        }
    }
}
