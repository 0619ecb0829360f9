//! The time that a watcher goes by: this machine's, unless the chain's blocks agree that it is wrong.
//!
//! One block proves little, since it may be old when it is seen. But if the timestamps of several
//! keep pace with a clock that cannot be set, that pace tells the time. A node that is stuck or
//! syncing gives no such run.

use crate::journal::CLOCK_TOLERANCE_SECS;
use std::{collections::VecDeque, time::Duration};
use tenure_attestation::{seconds, Nanos, SECOND};

/// So many of the last so many blocks must agree, to within so long.
const AGREEMENT: (usize, usize, Nanos) = (3, 6, 3 * SECOND);

/// Both of this machine's clocks at one moment.
#[derive(Clone, Copy)]
pub struct Reading {
    /// The time of day.
    pub wall: Nanos,
    /// Since any fixed moment, by a clock that cannot be set.
    pub steady: Duration,
}

impl Reading {
    fn steady_nanos(self) -> Nanos {
        self.steady.as_nanos().try_into().unwrap_or(Nanos::MAX)
    }
}

#[derive(Default)]
pub struct Clock {
    /// What each recent block says the time was when the steady clock began.
    origins: VecDeque<Nanos>,
    /// The last of those that was agreed on.
    origin: Option<Nanos>,
    newest_block: Nanos,
    was_wrong: bool,
}

impl Clock {
    /// Notes the timestamp of a block that has just been seen for the first time.
    pub fn note_block(&mut self, time: Nanos, at: Reading) {
        let ((needed, among, within), origin) = (AGREEMENT, time.saturating_sub(at.steady_nanos()));
        self.newest_block = time;
        // The steady clock stands still while the machine sleeps.
        self.origin
            .take_if(|agreed| origin.saturating_sub(*agreed) > seconds(CLOCK_TOLERANCE_SECS));
        self.origins.push_front(origin);
        self.origins.truncate(among);
        let latest = self.origins.iter().copied().max().unwrap_or(origin);
        if self.origins.iter().filter(|it| latest.saturating_sub(**it) <= within).count() >= needed
        {
            self.origin = Some(latest);
        }
    }

    /// How far this machine's clock is ahead, if it is wrong.
    fn error(&self, at: Reading) -> Option<Nanos> {
        let chain = self.origin?.saturating_add(at.steady_nanos());
        let error = at.wall.saturating_sub(chain);
        (error.saturating_abs() > seconds(CLOCK_TOLERANCE_SECS)).then_some(error)
    }

    pub fn now(&self, at: Reading) -> Nanos {
        at.wall.saturating_sub(self.error(at).unwrap_or(0))
    }

    /// A time that has passed for certain, whatever this machine's clock says.
    pub fn passed(&self) -> Nanos {
        self.newest_block
    }

    /// What to tell the user, once each time that the clock goes wrong.
    pub fn news(&mut self, at: Reading) -> Option<String> {
        let error = self.error(at);
        let is_news = !std::mem::replace(&mut self.was_wrong, error.is_some());
        error.filter(|_| is_news).map(|error| {
            let (secs, side) = (error.saturating_abs() / SECOND, if error > 0 { "ahead of" } else { "behind" });
            format!("this machine's clock is {secs} s {side} the chain's, so the chain's time is used until it is set right")
        })
    }
}
