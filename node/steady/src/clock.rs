//! Which time to go by. It reads no clock itself.

use std::{
    ops::Range,
    time::{Duration, Instant},
};
use tenure_attestation::{Nanos, AGREEMENT, MAX_SKEW, SECOND};

/// How long a step must last to be believed.
pub const PATIENCE: Duration = Duration::from_secs(30);
/// A smaller jump is followed at once. Timekeepers may differ by more.
const STEP: Nanos = 2 * SECOND;
/// How long the timekeepers' word, or an early block, counts.
const MEMORY: Duration = Duration::from_secs(15 * 60);

/// A time of day, and the moment at which it held.
#[derive(Clone, Copy, Debug)]
struct Mark(Nanos, Instant);

impl Mark {
    fn at(self, moment: Instant) -> Nanos {
        let passed = moment.saturating_duration_since(self.1).as_nanos();
        self.0.saturating_add(passed.try_into().unwrap_or(Nanos::MAX))
    }

    fn leads_to(self, Mark(time, moment): Mark) -> bool {
        self.at(moment).abs_diff(time) <= STEP.unsigned_abs()
    }
}

/// What the wall clock has done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// It has jumped this far ahead, and is not followed yet.
    Stepped(Nanos),
    /// It has come back from a step.
    Returned,
    /// It has stayed this far ahead, or the timekeepers bear it out. It is followed from now on.
    Believed(Nanos),
}

/// The wall clock, checked against one that cannot be set and against the timekeepers.
#[derive(Debug, Default)]
pub struct Clock {
    held: Option<Mark>,
    /// Where the wall clock has stepped to, and when.
    doubted: Option<Mark>,
    /// What was held before the last step. A clock that goes back to it has been put right.
    former: Option<Mark>,
    /// A quorum's time, which it signed at some moment in the range.
    attested: Option<(Nanos, Range<Instant>)>,
    early_block: Option<Instant>,
}

impl Clock {
    /// The time to go by, when the wall clock shows `wall` at `moment`.
    pub fn read(&mut self, wall: Nanos, moment: Instant) -> (Nanos, Option<Change>) {
        let shown = Mark(wall, moment);
        let held = self.held.unwrap_or(shown);
        let step = wall.saturating_sub(held.at(moment));
        let change = if held.leads_to(shown) {
            self.doubted.map(|_| Change::Returned)
        } else if self.former.take_if(|former| former.leads_to(shown)).is_some() {
            Some(Change::Returned)
        } else if self.is_off(held.at(moment), moment) && !self.is_off(wall, moment) {
            Some(Change::Believed(step))
        } else {
            match self.doubted.filter(|doubted| doubted.leads_to(shown)) {
                Some(Mark(_, since)) if moment < since + PATIENCE => {
                    return (held.at(moment), None)
                }
                Some(_) => self.former = Some(held),
                None => {
                    self.doubted = Some(shown);
                    return (held.at(moment), Some(Change::Stepped(step)));
                }
            }
            Some(Change::Believed(step))
        };
        (self.held, self.doubted) = (Some(shown), None);
        (wall, change)
    }

    /// Notes the time that a quorum signed for a request that ran `during` this.
    pub fn attest(&mut self, time: Nanos, during: Range<Instant>) {
        self.attested = Some((time, during));
    }

    /// The earliest and the latest that it can be by the timekeepers' recent word.
    fn bounds(&self, moment: Instant) -> Option<(Nanos, Nanos)> {
        let (time, during) = self.attested.as_ref().filter(|(_, it)| moment < it.end + MEMORY)?;
        Some((Mark(*time, during.end).at(moment), Mark(*time, during.start).at(moment)))
    }

    /// How far `time` is ahead of the timekeepers at `moment`, at the least.
    pub fn offset(&self, time: Nanos, moment: Instant) -> Option<Nanos> {
        let (earliest, latest) = self.bounds(moment)?;
        Some(time.saturating_sub(time.max(earliest).min(latest)))
    }

    fn is_off(&self, time: Nanos, moment: Instant) -> bool {
        self.offset(time, moment).is_some_and(is_wrong)
    }

    /// `time`, or the timekeepers' if it is wrong. They answer at once, so the latest is the best guess.
    pub fn agreed(&self, time: Nanos, moment: Instant) -> Nanos {
        let is_off = self.is_off(time, moment);
        self.bounds(moment).filter(|_| is_off).map_or(time, |(_, latest)| latest)
    }

    pub fn note_early_block(&mut self, moment: Instant) {
        self.early_block = Some(moment);
    }

    /// Whether blocks say that this clock is behind, and no quorum has said how it really is.
    pub fn is_in_doubt(&self, moment: Instant) -> bool {
        self.early_block.is_some_and(|seen| moment < seen + MEMORY) && self.bounds(moment).is_none()
    }
}

/// Whether a clock with this offset is further off than honest timekeepers are from each other.
pub fn is_wrong(offset: Nanos) -> bool {
    offset.unsigned_abs() > AGREEMENT.unsigned_abs()
}

/// Whether this machine's clock or a block bears out the timekeepers' time. The chain believes them
/// no further, and nor may one who signs by it.
pub fn is_borne_out(agreed: Nanos, own: Nanos, block_time: Nanos) -> bool {
    [own, block_time].iter().any(|time| time.abs_diff(agreed) <= MAX_SKEW.unsigned_abs())
}
