//! What governance sets.

use crate::Economy;
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use tenure_uptime::Cadence;

/// The timings and bonds that a lease keeps from its creation on.
///
/// Deadlines count blocks, so that a halt costs nobody a stake.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Rules {
    pub cadence: Cadence,
    /// From acceptance to the first interval: time for the acceptance to become final.
    pub lead_in_secs: u32,
    /// From an early end being asked for to its taking effect.
    pub notice_secs: u32,
    /// How long a request may wait for its provider.
    pub accept_blocks: u32,
    /// How long after the end the provider alone may settle.
    pub grace_blocks: u32,
    /// How long a claim can be disputed.
    pub dispute_blocks: u32,
    /// How long a provider has to open what is disputed.
    pub answer_blocks: u32,
    /// How long a closed lease stays readable.
    pub retention_blocks: u32,
    /// Micro-XUSD that a challenge or a contest puts at risk.
    pub bond: u64,
    /// Whether heartbeats need fresh anchors, and epochs timely attestations.
    pub hardened: bool,
    /// How stale an anchor, and how late an epoch's attestation, may be under hardening.
    /// At most 300, which keeps an honest attestation well within the ten minutes of skew.
    pub freshness_secs: u32,
}

impl Rules {
    /// How many blocks after a claim its audit is drawn from. A provider that could author them all
    /// would know the draw beforehand. A short window must leave time to act on the audit.
    pub fn draw_blocks(&self) -> u32 {
        (self.dispute_blocks / 4).clamp(3, 16)
    }
}

/// The market's parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Params {
    pub rules: Rules,
    pub economy: Economy,
    pub min_duration_secs: u32,
    pub max_duration_secs: u32,
}

impl Default for Params {
    fn default() -> Self {
        const DAY_OF_BLOCKS: u32 = 14_400;
        Self {
            rules: Rules {
                cadence: Cadence::default(),
                lead_in_secs: 60,
                notice_secs: 300,
                accept_blocks: 600,
                grace_blocks: DAY_OF_BLOCKS,
                dispute_blocks: DAY_OF_BLOCKS,
                answer_blocks: DAY_OF_BLOCKS,
                retention_blocks: 7 * DAY_OF_BLOCKS,
                bond: 1_000_000,
                hardened: false,
                freshness_secs: 300,
            },
            economy: Economy::default(),
            min_duration_secs: 60,
            max_duration_secs: Self::LONGEST_SECS,
        }
    }
}

/// Why parameters are refused.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ParamsError {
    #[error("the XE price is zero")]
    ZeroXePrice,
    #[error("the emission would be worth more than 95% of what is burned")]
    CollusionBound,
    #[error("a resource's hourly rate is zero")]
    ZeroRate,
    #[error("the reference score is zero, or the bounds on its effect are zero or reversed")]
    BadScale,
    #[error("a length, a window or the bond is zero or past its bound")]
    BadTiming,
}

impl Params {
    /// 365 days.
    pub const LONGEST_SECS: u32 = 365 * 86_400;

    /// Checks the parameters, for a chain that remembers `history_blocks`.
    pub fn check(&self, history_blocks: u32) -> Result<(), ParamsError> {
        self.economy.check()?;
        let rules = &self.rules;
        let windows =
            [rules.accept_blocks, rules.grace_blocks, rules.dispute_blocks, rules.answer_blocks];
        // Grace and disputes are judged from the chain's record of recent blocks.
        let look_back = rules
            .grace_blocks
            .saturating_add(rules.dispute_blocks)
            .saturating_add(rules.answer_blocks);
        let sound = rules.cadence.is_valid()
            && !windows.contains(&0)
            && look_back <= history_blocks / 2
            && rules.bond > 0
            && (1..=300).contains(&rules.freshness_secs)
            && rules.lead_in_secs.max(rules.notice_secs) <= 86_400
            && (1..=self.max_duration_secs).contains(&self.min_duration_secs)
            && self.max_duration_secs <= Self::LONGEST_SECS;
        sound.then_some(()).ok_or(ParamsError::BadTiming)
    }
}
