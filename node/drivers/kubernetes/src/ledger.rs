//! When a service that is short of its resources becomes the provider's fault.

use crate::world::Key;
use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

/// How long the cluster may take to replace a pod.
const TO_REPLACE: Duration = Duration::from_secs(60);
/// The same after a tenant's start or update, when old containers may take a minute to stop.
const TO_ROLL_OUT: Duration = Duration::from_secs(180);
/// How much of a slow pull counts as missed after a loss. The tenant may own the registry.
const TO_RECOVER: Duration = Duration::from_secs(600);

/// How far a service has what was leased for it, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Provision {
    Given,
    /// It waits for what may be the tenant's doing, such as its image or the pause after a failure.
    Slow,
    /// It waits for the cluster.
    Due,

    /// No server has room for it.
    Refused,
    /// It is on a server that is lost.
    Lost,
}

struct Shortfall {
    since: Instant,
    /// When it was last the provider's fault. It stays so until the service runs again.
    blamed: Option<Instant>,
}

#[derive(Default)]
pub struct Ledger {
    /// By namespace and service.
    shortfalls: BTreeMap<Key, Shortfall>,
    roll_outs: BTreeMap<String, Instant>,
}

impl Ledger {
    pub fn note_roll_out(&mut self, namespace: &str, now: Instant) {
        self.roll_outs.insert(namespace.into(), now);
    }

    /// Forgets the services that are gone.
    pub fn retain(&mut self, exists: impl Fn(&Key) -> bool, now: Instant) {
        self.shortfalls.retain(|key, _| exists(key));
        self.roll_outs.retain(|_, began| now - *began < TO_ROLL_OUT);
    }

    /// Notes how a service stands, and says whether this is missed time.
    pub fn is_missed(&mut self, key: Key, provision: Provision, now: Instant) -> bool {
        if provision == Provision::Given {
            self.shortfalls.remove(&key);
            return false;
        }
        let rolling = self.roll_outs.get(&key.0).is_some_and(|began| now - *began < TO_ROLL_OUT);
        let short = self.shortfalls.entry(key).or_insert(Shortfall { since: now, blamed: None });
        if provision == Provision::Slow {
            short.since = now;
            short.blamed.take_if(|blamed| now - *blamed >= TO_RECOVER);
            return short.blamed.is_some();
        }
        let overdue = provision == Provision::Refused || now - short.since >= TO_REPLACE;
        let missed = provision == Provision::Lost || short.blamed.is_some() || overdue && !rolling;
        short.blamed = missed.then_some(now);
        missed
    }
}
