//! What really happened in a play, whatever was claimed.

use crate::{chain::*, market::Ending};
use pallet_uptime_claims::Verdict;

/// No play lasts for this many blocks.
pub const LONGEST: u32 = 3 * TERM;

#[derive(Clone, Copy, Debug, Default)]
pub struct Minute {
    /// The machine ran.
    pub served: bool,
    /// The consumer signed it, and the provider did not hide that.
    pub signed: bool,
    /// It was claimed as weak without a machine.
    pub bluffed: bool,
    /// It was claimed with a signature that the consumer never made.
    pub forged: bool,
    // These three are its epoch's.
    pub verdict: Option<Verdict>,
    pub confirmed: bool,
    pub contested: bool,
}

/// What each party ends with: its money and the service that it got, less its real costs.
///
/// An interval's service is worth its price, so a fair renewal or ending gains a consumer nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Payoffs {
    pub provider: i128,
    pub consumer: i128,
    pub fisherman: i128,
    /// The sentinels' are beyond what they earn from other leases.
    pub sentinel: i128,
    pub colleague: i128,
}

#[derive(Clone, Debug, Default)]
pub struct History {
    /// One for each interval.
    pub minutes: Vec<Minute>,
    /// The lease's length at its close, and the greatest that any transaction left it with.
    pub length: u32,
    pub bought: u32,
    /// The first reason that it was given to end.
    pub ending: Option<Ending>,
    /// Whether that came of an empty, voided or overdue claim.
    pub failed: bool,
    /// Whether the consumer ever left more intervals in a row unsigned than its weak limit.
    pub passed_weak_limit: bool,
    pub burned: i128,
    /// How often the sentinel and its colleague looked.
    pub looks: [i128; 2],
    /// The most that each had on hold beyond what it had agreed to.
    pub stake_overheld: i128,
    pub payment_overheld: i128,
    /// Whether another draw of the audits could have given other payoffs.
    pub by_chance: bool,
    pub payoffs: Payoffs,
}

impl History {
    pub fn epoch(&mut self, epoch: u32) -> &mut [Minute] {
        &mut self.minutes[(epoch * EPOCH) as usize..][..EPOCH as usize]
    }

    /// How many intervals in a row before `end` pass `test`.
    pub fn run_before(&self, end: u32, test: impl Fn(&Minute) -> bool) -> u32 {
        self.minutes[..end as usize].iter().rev().take_while(|minute| test(minute)).count() as u32
    }

    pub fn served(&self) -> impl Iterator<Item = u32> + '_ {
        (0..LONGEST).filter(|interval| self.minutes[*interval as usize].served)
    }
}
