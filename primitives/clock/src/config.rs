//! The clock's genesis values, and the election.

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use tenure_pot::{Output, Slot};

/// The ceiling on [`ClockConfig::max_block_slots`].
pub const MAX_BLOCK_SLOTS: u32 = 600;

/// Fixed at genesis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ClockConfig {
    /// Every slot that is a multiple of this may hold a block.
    pub slots_per_block: u32,
    /// A block waits for the proof of this many slots after its own.
    pub authoring_delay: u32,
    /// How many slots after its parent's a block's slot may be.
    pub max_block_slots: u32,
    /// Blocks between entropy injections.
    pub injection_interval: u32,
    /// How many intervals old the injected entropy is.
    pub injection_lookback: u32,
    /// Slots between the block that schedules an injection and the injection.
    pub injection_delay: u32,
    /// How long a slot is meant to take.
    pub slot_millis: u32,
    /// Whether timekeepers sleep out a slot that they finish early.
    pub paced: bool,
    /// How many blocks the chain keeps a record of.
    pub history_blocks: u32,
}

impl Default for ClockConfig {
    fn default() -> Self {
        Self {
            slots_per_block: 6,
            authoring_delay: 4,
            max_block_slots: 60,
            injection_interval: 50,
            injection_lookback: 2,
            injection_delay: 15,
            slot_millis: 1_000,
            paced: false,
            history_blocks: 14 * 14_400,
        }
    }
}

impl ClockConfig {
    /// Names the first value that the protocol cannot work with.
    pub fn check(&self) -> Result<(), &'static str> {
        let interval = self.injection_interval.saturating_mul(self.slots_per_block);
        let rules = [
            (
                self.authoring_delay < self.slots_per_block,
                "authoringDelay must be below slotsPerBlock",
            ),
            (
                (1..=MAX_BLOCK_SLOTS).contains(&self.max_block_slots)
                    && self.max_block_slots.is_multiple_of(self.slots_per_block),
                "maxBlockSlots must be a multiple of slotsPerBlock, from 1 to 600",
            ),
            (
                self.injection_delay > self.authoring_delay,
                "injectionDelay must be above authoringDelay",
            ),
            (self.injection_delay <= interval, "injectionDelay must fit in one injectionInterval"),
            (self.injection_lookback > 0, "injectionLookback must be positive"),
            (self.slot_millis > 0, "slotMillis must be positive"),
            (self.history_blocks >= 64, "historyBlocks must be at least 64"),
        ];
        rules.iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, fault)| Err(fault))
    }

    /// The newest slot whose proof is on chain after a block at `slot`.
    pub fn proven_until(&self, slot: Slot) -> Slot {
        match slot {
            0 => 0,
            _ => slot.saturating_add(self.authoring_delay.into()),
        }
    }

    /// The last slot that a child of a block at `parent` may claim. Any validator may take it.
    pub fn last_slot(&self, parent: Slot) -> Slot {
        parent.saturating_add(self.max_block_slots.into())
    }

    /// Whether a child of a block at `parent` may claim `slot`.
    pub fn may_follow(&self, parent: Slot, slot: Slot) -> bool {
        slot > parent
            && slot <= self.last_slot(parent)
            && slot.is_multiple_of(self.slots_per_block.into())
    }

    /// The newest slot that such a child can claim with proofs up to `tip`.
    pub fn newest_claimable(&self, parent: Slot, tip: Slot) -> Option<Slot> {
        let ready = tip.checked_sub(self.authoring_delay.into())?.min(self.last_slot(parent));
        let slot = ready.checked_sub(ready.checked_rem(self.slots_per_block.into())?)?;
        self.may_follow(parent, slot).then_some(slot)
    }

    /// How long a block is meant to take.
    pub fn block_millis(&self) -> u64 {
        u64::from(self.slot_millis).saturating_mul(self.slots_per_block.into())
    }
}

/// How far author `index` of `authors` stands behind the one that `output` elects, who has rank 0.
pub fn rank(output: Output, index: u32, authors: u32) -> Option<u32> {
    let draw = u128::from_be_bytes(*output.randomness().first_chunk()?);
    let elected = draw.checked_rem(authors.into())? as u32;
    (index < authors).then_some(())?;
    index.checked_add(authors)?.checked_sub(elected)?.checked_rem(authors)
}
