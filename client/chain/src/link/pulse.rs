//! What one who keeps looking at a node learns: since when it has had no block, and the time.
//!
//! A node keeps its own pulse and tells it, so that a reader who has just come need not wait to
//! tell a halt from a wrong clock.

use super::{
    condition::{judge, span, Condition, Stillness, DOUBT},
    vitals::{Reading, Vitals},
};
use std::time::{Duration, Instant};
use tenure_attestation::{Nanos, SECOND};

/// How long after its timestamp a block may be seen, on a chain and a node that are well.
const DELAY: Nanos = 5 * SECOND;

impl Reading {
    pub fn now(&self) -> Nanos {
        self.now_ms.saturating_mul(1_000_000)
    }

    /// How long `vitals` has had its best block. That may be newer than the last look.
    pub fn lasted(&self, vitals: &Vitals) -> Duration {
        Duration::from_millis(if self.best == vitals.best { self.still_ms } else { 0 })
    }

    /// [`judge`], by this time of day. Nothing is current before a block has been seen to come,
    /// since a clock may be behind by just the age of a halt.
    pub fn judge(&self, vitals: &Vitals) -> Option<Condition> {
        let still = Stillness { lasted: self.lasted(vitals), clock: Some(self.now()) };
        let has_moved = self.has_moved || self.best < vitals.best;
        judge(vitals, still, 0).filter(|condition| has_moved || *condition != Condition::Current)
    }
}

/// A block's timestamp, and when it was first seen.
#[derive(Clone, Copy, Debug)]
struct Arrival {
    time: Nanos,
    seen: Instant,
}

fn nanos(duration: Duration) -> Nanos {
    Nanos::try_from(duration.as_nanos()).unwrap_or(Nanos::MAX)
}

impl Arrival {
    /// The earliest that the time can be at `now`.
    fn onward(self, now: Instant) -> Nanos {
        self.time.saturating_add(nanos(now.saturating_duration_since(self.seen)))
    }
}

/// It knows no socket, and is told the time.
#[derive(Clone, Debug, Default)]
pub struct Pulse {
    /// The best block with its timestamp, and since when.
    best: Option<((u32, Option<Nanos>), Instant)>,
    has_moved: bool,
    /// The first block of those whose pace is being measured.
    trial: Option<Arrival>,
    /// Blocks that come as fast as their timestamps advance are new, unlike those of a sync. So
    /// they tell the time, whatever this machine's clock says.
    anchor: Option<Arrival>,
}

impl Pulse {
    pub fn see(&mut self, vitals: &Vitals, now: Instant) {
        let best = (vitals.best, vitals.time);
        if self.best.is_some_and(|(known, _)| known == best) {
            return;
        }
        let before = self.best.replace((best, now));
        if before.is_some_and(|((number, _), _)| number < vitals.best) {
            self.has_moved = true;
            if let Some(time) = vitals.time {
                self.keep_time(Arrival { time, seen: now }, span(DOUBT, vitals));
            }
        }
    }

    fn keep_time(&mut self, new: Arrival, window: Duration) {
        let trial = *self.trial.get_or_insert(new);
        let is_over = new.seen.saturating_duration_since(trial.seen) >= window;
        let slip = Duration::from_nanos(new.time.abs_diff(trial.onward(new.seen)));
        let is_paced = is_over && slip <= window / 2;
        if is_over {
            self.trial = Some(new);
        }
        let lead = self.anchor.map(|anchor| anchor.onward(new.seen).saturating_sub(new.time));
        if lead.map_or(is_paced, |lead| lead < 0 || (is_paced && lead > DELAY)) {
            self.anchor = Some(new);
        }
    }

    /// `clock` is this machine's time of day, which stands unless the blocks have shown it wrong.
    pub fn read(&self, now: Instant, clock: Nanos) -> Option<Reading> {
        let ((best, _), since) = self.best?;
        let by_blocks = self.anchor.map(|anchor| anchor.onward(now));
        let is_other = |time: &Nanos| !(-SECOND..=DELAY).contains(&clock.saturating_sub(*time));
        Some(Reading {
            best,
            still_ms: nanos(now.saturating_duration_since(since)).unsigned_abs() / 1_000_000,
            now_ms: by_blocks.filter(is_other).unwrap_or(clock) / 1_000_000,
            has_moved: self.has_moved,
        })
    }
}
