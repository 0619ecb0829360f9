//! When the verdicts stop a watcher's signing.

use crate::Verdict;
use serde::{Deserialize, Serialize};

/// What the renter asks of the check.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    /// One that cannot be run is no failure.
    #[default]
    Try,
    /// It is one.
    Require,
    Off,
}

impl Mode {
    pub fn is_usual(&self) -> bool {
        *self == Self::default()
    }
}

/// Whether each of the checks that count has passed, oldest first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Record(pub Vec<bool>);

impl Record {
    /// How many of the newest matter.
    pub const LENGTH: usize = 5;
    const FAILURES: usize = 3;

    fn failures(&self) -> usize {
        self.0.iter().rev().take(Self::LENGTH).filter(|passed| !**passed).count()
    }

    pub fn stops_signing(&self, mode: Mode) -> bool {
        mode != Mode::Off && self.failures() >= Self::FAILURES
    }

    /// What a verdict adds to it. A provider that is failing must gain nothing by barring the check.
    pub fn entry(&self, verdict: Verdict, mode: Mode) -> Option<bool> {
        match verdict {
            Verdict::Passed => Some(true),
            Verdict::Failed => Some(false),
            Verdict::Unchecked => (mode == Mode::Require || self.failures() > 0).then_some(false),
        }
    }
}
