//! The share of the answers that is kept for providers. Anyone can use up the common allowance,
//! and a hardened lease's weak intervals are lost without an attestation.

use parking_lot::Mutex;
use schnellru::{ByLength, LruMap};
use std::time::Instant;
use tenure_attestation::{Attestation, Nanos, Pass, PublicKey};
use tenure_gather::RetryIn;
use tenure_hash::Hash;
use tenure_rate::{Limiter, Rate};

/// Signing has no total, so no provider's asking costs another anything. Relaying must have one.
const EACH: Rate = Rate { per_second: 20, burst: 200 };
const RELAYED_EACH: Rate = Rate { per_second: 5, burst: 50 };
const RELAYED_ALL: Rate = Rate { per_second: 50, burst: 200 };
const REMEMBERED: u32 = 4_096;

/// Whether a key is that of a provider with a running lease.
pub type Serving = Box<dyn Fn(&PublicKey) -> bool + Send + Sync>;

/// What has been done for one pass. Whoever has seen a pass can repeat it, and gets only this.
#[derive(Default)]
struct Done {
    answers: Vec<Attestation>,
    /// The most relays with which it has been passed on.
    relays: u8,
}

struct State {
    signed: Limiter<PublicKey>,
    relayed: Limiter<PublicKey>,
    done: LruMap<(PublicKey, Nanos, Hash), Done>,
}

pub(crate) struct Reserve {
    serving: Serving,
    state: Mutex<State>,
}

impl Reserve {
    pub(crate) fn new(serving: Serving) -> Self {
        let state = State {
            signed: Limiter::each(EACH),
            relayed: Limiter::new(RELAYED_EACH, RELAYED_ALL),
            done: LruMap::new(ByLength::new(REMEMBERED)),
        };
        Self { serving, state: Mutex::new(state) }
    }

    pub(crate) fn honours(&self, pass: &Pass, identifier: &Hash) -> bool {
        pass.is_valid(identifier, tenure_steady::agreed()) && (self.serving)(&pass.provider)
    }

    /// The answers that are known for a pass, which are those of `sign` when it is new.
    pub(crate) fn answers(
        &self,
        (pass, identifier): (&Pass, Hash),
        now: Instant,
        sign: impl FnOnce() -> Vec<Attestation>,
    ) -> Result<Vec<Attestation>, RetryIn> {
        let (mut state, key) = (self.state.lock(), (pass.provider, pass.time, identifier));
        if let Some(done) = state.done.get(&key) {
            return Ok(done.answers.clone());
        }
        state.signed.admit(pass.provider, now)?;
        let answers = sign();
        state.done.insert(key, Done { answers: answers.clone(), relays: 0 });
        Ok(answers)
    }

    /// Whether to pass it on. That is done once for each distance.
    pub(crate) fn may_relay(
        &self,
        (pass, identifier): (&Pass, Hash),
        relays: u8,
        now: Instant,
    ) -> bool {
        let State { relayed, done, .. } = &mut *self.state.lock();
        let done = done.get(&(pass.provider, pass.time, identifier));
        let Some(done) = done.filter(|done| done.relays < relays) else { return false };
        let admitted = relayed.admit(pass.provider, now).is_ok();
        done.relays = if admitted { relays } else { done.relays };
        admitted
    }

    /// Keeps what relaying has found, unless more is known already.
    pub(crate) fn keep(&self, (pass, identifier): (&Pass, Hash), answers: &[Attestation]) {
        let mut state = self.state.lock();
        let done = state.done.get(&(pass.provider, pass.time, identifier));
        if let Some(done) = done.filter(|done| done.answers.len() < answers.len()) {
            done.answers = answers.to_vec();
        }
    }
}
