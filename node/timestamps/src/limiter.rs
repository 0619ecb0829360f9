//! One answer for each caller and identifier in 30 seconds.

use std::{
    collections::{HashMap, VecDeque},
    hash::Hash,
    time::{Duration, Instant},
};
use tenure_gather::RetryIn;
use tenure_rate::{Limiter, Rate};

pub(crate) const COOLDOWN: Duration = Duration::from_secs(30);
const EACH: Rate = Rate { per_second: 20, burst: 200 };
const ALL: Rate = Rate { per_second: 500, burst: 1_000 };

/// The limiter. The overall rate bounds it at 16,000 entries, so none is ever dropped early.
pub struct Cooldown<Caller: Hash + Eq> {
    rate: Limiter<Caller>,
    answered: HashMap<(Caller, [u8; 32]), Instant>,
    order: VecDeque<(Caller, [u8; 32])>,
}

impl<Caller: Hash + Eq + Copy> Default for Cooldown<Caller> {
    fn default() -> Self {
        Self { rate: Limiter::new(EACH, ALL), answered: HashMap::new(), order: VecDeque::new() }
    }
}

impl<Caller: Hash + Eq + Copy> Cooldown<Caller> {
    /// Counts an answer, or says when to retry.
    pub fn admit(
        &mut self,
        caller: Caller,
        identifier: [u8; 32],
        now: Instant,
    ) -> Result<(), RetryIn> {
        while let Some(oldest) = self.order.pop_front_if(|key| self.answered[key] + COOLDOWN <= now)
        {
            self.answered.remove(&oldest);
        }
        if let Some(at) = self.answered.get(&(caller, identifier)) {
            return Err((*at + COOLDOWN - now).into());
        }
        self.rate.admit(caller, now)?;
        self.answered.insert((caller, identifier), now);
        self.order.push_back((caller, identifier));
        Ok(())
    }

    /// How many answers are remembered.
    pub fn remembered(&self) -> usize {
        self.answered.len()
    }
}
