//! Noticing another process with the same key, such as a restored backup beside its original.
//!
//! Two of them would sign different heartbeats for one interval, and lose every stake. So a daemon
//! acts only while the published endpoint is its own, and publishes its own only if nobody else
//! answers at the old one.

use crate::{snapshot::Snapshot, view::View, Settings, LOG};
use std::time::{Duration, Instant};
use tenure_attestation::{signed_by, Signature};
use tenure_client::{
    dial::{DialError, Endpoint},
    Key,
};
use tenure_hash::{tagged, Hash};
use tokio::sync::watch;

pub(crate) const ROUTE: &str = "/v1/instance";
const RECHECK: Duration = Duration::from_secs(5);

/// What a daemon signs to say which process it is.
fn statement(nonce: &Hash, instance: &Hash) -> Hash {
    tagged("tenure/instance/1", (nonce, instance))
}

/// The published endpoint at which no twin answered.
pub(crate) struct Clearance(Option<Vec<u8>>);

impl Clearance {
    pub(crate) fn covers(&self, chain: &Snapshot) -> bool {
        self.0.as_deref() == chain.endpoint()
    }
}

/// This process, as against another that has the same key.
#[derive(Clone)]
pub(crate) struct Instance {
    id: Hash,
    key: Key,
}

impl Instance {
    pub(crate) fn new(key: Key) -> Self {
        Self { id: rand::random(), key }
    }

    /// The answer to one who asks which process this is.
    pub(crate) fn introduce(
        &self,
        nonce: &Hash,
    ) -> Result<(Hash, Signature), tenure_client::Error> {
        Ok((self.id, self.key.sign(&statement(nonce, &self.id))?))
    }

    pub(crate) async fn watch_for_twin(
        &self,
        view: &View,
        settings: &Settings,
        clearance: watch::Sender<Option<Clearance>>,
    ) {
        let mut snapshots = view.subscribe();
        let mut checked: Option<(Clearance, Instant)> = None;
        let mut warned = false;
        snapshots.mark_changed();
        while tokio::time::timeout(RECHECK, snapshots.changed()).await.unwrap_or(Ok(())).is_ok() {
            let Some(chain) = snapshots.borrow_and_update().clone() else { continue };
            if checked
                .as_ref()
                .is_some_and(|(same, at)| same.covers(&chain) && at.elapsed() < RECHECK)
            {
                continue;
            }
            let endpoint = chain.endpoint().map(<[u8]>::to_vec);
            let found = self.twin_at(endpoint.as_deref()).await;
            let ours = chain.endpoint() == Some(&settings.offer.endpoint);
            let silence = found.as_ref().err().filter(|_| ours);
            if let (false, Some(cause)) =
                (std::mem::replace(&mut warned, silence.is_some()), silence)
            {
                log::warn!(target: LOG, "This provider cannot reach its own endpoint: {cause}. If consumers cannot either, it earns less and may forfeit stake. Check --http-address and --http-port");
            }
            if let Ok(Some(place)) = found {
                // Its falling silent later would prove nothing, and its database is the one to trust.
                clearance.send_replace(None);
                loop {
                    log::error!(target: LOG, "Another provider with this key is running at {place}. Signing nothing until that one is stopped and this one restarted");
                    tokio::time::sleep(12 * RECHECK).await;
                }
            }
            checked = Some((Clearance(endpoint.clone()), Instant::now()));
            clearance.send_replace(Some(Clearance(endpoint)));
        }
    }

    /// Where a twin has answered. It is an error if nobody has.
    async fn twin_at(&self, endpoint: Option<&[u8]>) -> Result<Option<String>, DialError> {
        let Some(endpoint) = endpoint else { return Ok(None) };
        let (endpoint, nonce) =
            (Endpoint::new(&String::from_utf8_lossy(endpoint))?, rand::random());
        let mut answer = endpoint.call(ROUTE, &nonce).await;
        for _ in 0..2 {
            if answer.is_err() {
                tokio::time::sleep(RECHECK / 20).await;
                answer = endpoint.call(ROUTE, &nonce).await;
            }
        }
        let (instance, signature): (Hash, Signature) = answer?;
        let genuine = signed_by(&self.key.public, &statement(&nonce, &instance), &signature);
        Ok((genuine && instance != self.id).then(|| endpoint.authority()))
    }
}
