//! A rate limit for each caller and for all of them together, in bounded memory, and bounds on
//! the work that runs at once and on what strangers hold open.

mod lane;
mod places;

pub use lane::Lane;
pub use places::{Place, Places};

use schnellru::{ByLength, LruMap};
use std::{
    hash::Hash,
    time::{Duration, Instant},
};

/// How many callers are told apart. One that is forgotten starts afresh, within the total.
const MAX_CALLERS: u32 = 4_096;

/// A sustained rate, and how many may come at once.
#[derive(Clone, Copy)]
pub struct Rate {
    pub per_second: u32,
    pub burst: u32,
}

impl Rate {
    /// One step of the generic cell rate algorithm: when the allowance will be whole again.
    fn charge(self, whole_at: Option<Instant>, now: Instant) -> Result<Instant, Duration> {
        let cost = Duration::from_secs(1) / self.per_second;
        let whole_at = whole_at.map_or(now, |at| at.max(now)) + cost;
        match (whole_at - now).saturating_sub(cost * self.burst) {
            Duration::ZERO => Ok(whole_at),
            wait => Err(wait),
        }
    }
}

/// The limiter.
pub struct Limiter<Caller: Hash + Eq> {
    each: Rate,
    all: Option<Rate>,
    callers: LruMap<Caller, Instant>,
    total: Option<Instant>,
}

impl<Caller: Hash + Eq> Limiter<Caller> {
    pub fn new(each: Rate, all: Rate) -> Self {
        Self { all: Some(all), ..Self::each(each) }
    }

    /// One with no total, so that a refusal is the caller's own fault.
    pub fn each(each: Rate) -> Self {
        Self { each, all: None, callers: LruMap::new(ByLength::new(MAX_CALLERS)), total: None }
    }

    /// Gives a caller its whole allowance back.
    pub fn forget(&mut self, caller: &Caller) {
        self.callers.remove(caller);
    }

    /// Counts a request, or says how long to wait. A refused request costs nobody anything.
    pub fn admit(&mut self, caller: Caller, now: Instant) -> Result<(), Duration> {
        let own = self.each.charge(self.callers.get(&caller).copied(), now)?;
        self.total = self.all.map(|all| all.charge(self.total, now)).transpose()?;
        self.callers.insert(caller, own);
        Ok(())
    }
}
