//! Asking an endpoint which process is there.
//!
//! Two processes with one key, such as a restored backup and its original, would sign different
//! heartbeats for one interval, and lose every stake. So a daemon acts only while the published
//! endpoint is its own, and publishes its own only if nobody else answers at the old one. The same
//! question shows an endpoint that leads nowhere, before a stake depends on it.

use crate::{orders::Orders, snapshot::Snapshot, troubles::Troubles, view::View, LOG};
use parking_lot::Mutex;
use std::{
    net::IpAddr,
    time::{Duration, Instant},
};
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

/// Who is at an endpoint.
pub(crate) enum Found {
    Itself,
    /// At this host and port.
    Twin(String),
    /// Nobody can reach this node there, for this reason.
    Dead(String),
    /// This node cannot. Behind NAT, others may.
    Unreached(String),
}

/// This process, as against another that has the same key.
#[derive(Clone)]
pub(crate) struct Instance {
    id: Hash,
    key: Key,
    listens_on: IpAddr,
}

impl Instance {
    pub(crate) fn new(key: Key, listens_on: IpAddr) -> Self {
        Self { id: rand::random(), key, listens_on }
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
        (view, orders, troubles): (&View, &Orders, &Mutex<Troubles>),
        clearance: watch::Sender<Option<Clearance>>,
    ) {
        let mut snapshots = view.subscribe();
        let mut checked: Option<(Clearance, Instant)> = None;
        snapshots.mark_changed();
        while tokio::time::timeout(RECHECK, snapshots.changed()).await.unwrap_or(Ok(())).is_ok() {
            let Some(chain) = snapshots.borrow_and_update().clone() else { continue };
            if checked
                .as_ref()
                .is_some_and(|(same, at)| same.covers(&chain) && at.elapsed() < RECHECK)
            {
                continue;
            }
            let (endpoint, settings) = (chain.endpoint().map(<[u8]>::to_vec), orders.settings());
            let own = &settings.offer.endpoint[..];
            let is_listed = endpoint.as_deref() == Some(own);
            let old = async { Some(self.find(endpoint.as_deref().filter(|_| !is_listed)?).await) };
            let found = match tokio::join!(old, self.find(own)) {
                (Some(twin @ Found::Twin(_)), _) => twin,
                (_, found) => found,
            };
            if let Found::Twin(place) = found {
                // Its falling silent later would prove nothing, and its database is the one to trust.
                clearance.send_replace(None);
                troubles.lock().twin = Some(place.clone());
                loop {
                    log::error!(target: LOG, "Another provider with this key is running at {place}. Signing nothing until that one is stopped and this one restarted");
                    tokio::time::sleep(12 * RECHECK).await;
                }
            }
            let on_offer = is_listed && chain.listing.as_ref().is_some_and(|listing| listing.open);
            note(found, on_offer, &mut troubles.lock());
            checked = Some((Clearance(endpoint.clone()), Instant::now()));
            clearance.send_replace(Some(Clearance(endpoint)));
        }
    }

    pub(crate) async fn find(&self, endpoint: &[u8]) -> Found {
        let cause = match self.ask(endpoint).await {
            Ok(found) => return found,
            Err(cause) => cause,
        };
        match &cause {
            DialError::Silent(_) if self.listens_on.is_loopback() => {
                Found::Dead(format!("{cause}, and this node listens only on {}", self.listens_on))
            }
            DialError::Silent(_) => Found::Unreached(cause.to_string()),
            // A busy node says one of these itself.
            DialError::Refused { status, .. } if matches!(status.as_u16(), 429 | 503) => {
                Found::Unreached(cause.to_string())
            }
            _ => Found::Dead(cause.to_string()),
        }
    }

    async fn ask(&self, endpoint: &[u8]) -> Result<Found, DialError> {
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
        let place = endpoint.authority();
        Ok(if !signed_by(&self.key.public, &statement(&nonce, &instance), &signature) {
            Found::Dead(format!("a provider with another key answers at {place}"))
        } else if instance == self.id {
            Found::Itself
        } else {
            Found::Twin(place)
        })
    }
}

/// An offer that stands is left standing: its leases could not be renewed after a short outage.
fn note(found: Found, on_offer: bool, troubles: &mut Troubles) {
    troubles.endpoint_is_dead = matches!(found, Found::Dead(_)) && !on_offer;
    let (Found::Dead(cause) | Found::Unreached(cause)) = found else {
        troubles.endpoint = None;
        return;
    };
    if troubles.endpoint.is_none() {
        let effect = match troubles.endpoint_is_dead {
            true => "It offers nothing until it can",
            false => "If consumers cannot either, it earns less and may forfeit stake",
        };
        log::warn!(target: LOG, "This provider cannot reach its own endpoint: {cause}. {effect}. Check --http-address and --http-port");
    }
    troubles.endpoint = Some(format!("it cannot reach its own endpoint: {cause}"));
}
