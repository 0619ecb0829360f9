//! Whether a node's view of the chain is current.
//!
//! The reader's own clock never decides that. It can only raise a doubt, which the next block
//! settles by coming or not.

use super::vitals::Vitals;
use std::{
    fmt,
    time::{Duration, UNIX_EPOCH},
};
use tenure_attestation::Nanos;
use tenure_uptime::STALL_BLOCKS;

/// Any validator may take a turn after ten missed ones, so twice that is a halt.
const HALT: (u32, Duration) = (20, Duration::from_secs(20));
/// How long a block that looks old must stay the newest.
pub(super) const DOUBT: (u32, Duration) = (4, Duration::from_secs(5));
/// How far another node's final block may be beyond this one's best.
const LAG_BLOCKS: u32 = 2;

/// How a node is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    Current,
    FinalityStalled {
        finalized: u32,
        blocks: u32,
    },
    /// It has had no block since this one. The chain may have none either.
    Halted {
        best: u32,
        time: Option<Nanos>,
    },
    /// Another node has finalised this many blocks more.
    Behind {
        blocks: u32,
    },
    CutOff {
        best: u32,
    },
    Syncing {
        best: u32,
    },
    Unreachable {
        cause: String,
    },
    OtherChain,
}

/// What a reader has seen of a node's best block.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stillness {
    /// How long it has been the same, by a clock that cannot be set.
    pub lasted: Duration,
    /// The reader's time of day, until it has seen a block come.
    pub clock: Option<Nanos>,
}

/// So many blocks' time, and at least so long.
pub(super) fn span((blocks, least): (u32, Duration), vitals: &Vitals) -> Duration {
    vitals.block_time.saturating_mul(blocks).max(least)
}

/// How a node is, or `None` while only the next block can tell. `final_elsewhere` is the newest
/// final block that any node had before this one was asked.
pub fn judge(vitals: &Vitals, still: Stillness, final_elsewhere: u32) -> Option<Condition> {
    let Vitals { best, finalized, time, .. } = *vitals;
    let halt = span(HALT, vitals);
    // A block from the future shows a wrong clock, which may hide an old block.
    let looks_old = still
        .clock
        .is_some_and(|now| time.is_none_or(|time| Duration::from_nanos(now.abs_diff(time)) > halt));
    let lag = final_elsewhere.saturating_sub(finalized);
    let unfinalised = best.saturating_sub(finalized);
    Some(match () {
        () if vitals.is_syncing => Condition::Syncing { best },
        () if vitals.is_alone => Condition::CutOff { best },
        () if final_elsewhere.saturating_sub(best) > LAG_BLOCKS || lag > STALL_BLOCKS => {
            Condition::Behind { blocks: lag }
        }
        () if still.lasted >= if looks_old { span(DOUBT, vitals) } else { halt } => {
            Condition::Halted { best, time }
        }
        () if unfinalised > STALL_BLOCKS => {
            Condition::FinalityStalled { finalized, blocks: unfinalised }
        }
        () if looks_old => return None,
        () => Condition::Current,
    })
}

impl Condition {
    /// Its name for programs.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Current => "current",
            Self::FinalityStalled { .. } => "finality_stalled",
            Self::Halted { .. } => "halted",
            Self::Behind { .. } => "behind",
            Self::CutOff { .. } => "cut_off",
            Self::Syncing { .. } => "syncing",
            Self::Unreachable { .. } => "unreachable",
            Self::OtherChain => "other_chain",
        }
    }

    /// The lower, the better the node is to use. A halt is as a rule the whole chain's.
    pub(super) fn rank(&self) -> u8 {
        match self {
            Self::Current => 0,
            Self::FinalityStalled { .. } => 1,
            Self::Halted { .. } => 2,
            Self::Behind { .. } | Self::CutOff { .. } | Self::Syncing { .. } => 3,
            Self::Unreachable { .. } | Self::OtherChain => 4,
        }
    }
}

/// What follows a node's name in a sentence.
impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Current => write!(f, "is current"),
            Self::FinalityStalled { finalized, blocks } => {
                write!(f, "says that finality has stalled at block {finalized}, {blocks} behind")
            }
            Self::Halted { best, time: Some(time) } => {
                let since = UNIX_EPOCH + Duration::from_nanos(time.unsigned_abs());
                let since = humantime::format_rfc3339_seconds(since);
                write!(
                    f,
                    "is stuck, or the chain has halted: its newest block, {best}, is from {since}"
                )
            }
            Self::Halted { best, time: None } => {
                write!(f, "is stuck, or the chain has halted: it has no block after {best}")
            }
            Self::Behind { blocks } => write!(f, "is {blocks} final blocks behind another node"),
            Self::CutOff { best } => write!(f, "has no peers, and is cut off at block {best}"),
            Self::Syncing { best } => write!(f, "is still syncing, at block {best}"),
            Self::Unreachable { cause } => write!(f, "cannot be reached: {cause}"),
            Self::OtherChain => write!(f, "belongs to another chain, by its genesis block"),
        }
    }
}
