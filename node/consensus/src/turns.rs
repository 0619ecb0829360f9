//! When each slot that is open after the best block has its turn.
//!
//! Proofs may come in a burst, and open several slots at once. If only the newest were taken, the
//! fastest timekeeper could skip other authors. If all were taken at once, they would be siblings.

use std::{collections::VecDeque, time::Duration};
use tenure_clock::ClockConfig;
use tenure_pot::Slot;
use tokio::time::Instant;

/// How far a block's timestamp may run beyond what its slot implies before that looks wrong.
const LEAP_MILLIS: u64 = 10_000;

/// Whether to pass the turn of `slot`, at `now` by a clock that the timekeepers say is ahead.
///
/// Others would put the block off, and with it this node's votes. But the timekeepers must not be
/// able to stop the chain, so the parent's timestamp has to agree, and the last slot is always taken.
pub fn is_better_passed(
    config: &ClockConfig,
    (parent, parent_millis): (Slot, Option<u64>),
    (slot, now): (Slot, u64),
) -> bool {
    let between = slot.saturating_sub(parent).saturating_mul(config.slot_millis.into());
    let leaps = |then: u64| now.saturating_sub(then) > between.saturating_add(LEAP_MILLIS);
    slot < config.last_slot(parent) && parent_millis.is_none_or(leaps)
}

/// The block's time that a node lets pass after it has first met a peer.
///
/// The database writes in the background. A crash or a full disk can so lose a block that was
/// announced, and the record of its slot. Sync must bring that back before the slot is sealed again.
#[derive(Default)]
pub struct FirstWait(Option<Instant>);

impl FirstWait {
    /// It begins with the first call.
    pub fn is_over(&mut self, config: &ClockConfig, now: Instant) -> bool {
        now >= *self.0.get_or_insert(now + Duration::from_millis(config.block_millis()))
    }
}

/// The turns for the children of one block.
pub struct Turns {
    config: ClockConfig,
    parent: Slot,
    /// The newest slot that has opened, and its turn.
    newest: Option<(Slot, Instant)>,
    waiting: VecDeque<(Slot, Instant)>,
}

impl Turns {
    /// Begins after a block at slot `parent`.
    pub fn new(config: ClockConfig, parent: Slot) -> Self {
        Self { config, parent, newest: None, waiting: VecDeque::new() }
    }

    /// Notes the slots that proofs up to `tip` open. Each leaves the author of the one before it
    /// half a block's time, which has long passed when the clock runs evenly.
    pub fn open(&mut self, tip: Slot, now: Instant) {
        let Some(last) = self.config.newest_claimable(self.parent, tip) else { return };
        let gap = Duration::from_millis(self.config.block_millis() / 2);
        for slot in self.newest.map_or(self.parent, |(slot, _)| slot) + 1..=last {
            if self.config.may_follow(self.parent, slot) {
                let turn = self.newest.map_or(now, |(_, before)| now.max(before + gap));
                self.newest = Some((slot, turn));
                self.waiting.push_back((slot, turn));
            }
        }
    }

    /// The oldest slot whose turn has come, and the highest rank that may take it by `now`.
    ///
    /// Each is named once, but for the last, which one more rank may take after each block's time.
    pub fn next(&mut self, now: Instant) -> Option<(Slot, u32)> {
        let (slot, turn) = *self.waiting.front().filter(|(_, turn)| *turn <= now)?;
        if slot < self.config.last_slot(self.parent) {
            self.waiting.pop_front();
            return Some((slot, 0));
        }
        let ranks = (now - turn).as_millis() / u128::from(self.config.block_millis().max(1));
        Some((slot, ranks.try_into().unwrap_or(u32::MAX)))
    }
}
