//! Counting intervals by tier.

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;

/// How well an interval is proven.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub enum Tier {
    /// Both parties signed at the time.
    Strong,
    /// The consumer or the sentinels agreed later.
    Medium,
    /// The provider signed alone.
    Weak,
}

impl Tier {
    /// The share of the emission that the tier earns, in percent.
    pub fn percent(self) -> u32 {
        match self {
            Self::Strong => 100,
            Self::Medium => 75,
            Self::Weak => 50,
        }
    }
}

/// Served intervals in each tier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Counts {
    #[codec(compact)]
    pub strong: u16,
    #[codec(compact)]
    pub medium: u16,
    #[codec(compact)]
    pub weak: u16,
}

impl Counts {
    /// The counts of one interval.
    pub fn one(tier: Option<Tier>) -> Self {
        let is = |wanted| u16::from(tier == Some(wanted));
        Self { strong: is(Tier::Strong), medium: is(Tier::Medium), weak: is(Tier::Weak) }
    }

    /// The count of one tier.
    pub fn of(&self, tier: Tier) -> u16 {
        match tier {
            Tier::Strong => self.strong,
            Tier::Medium => self.medium,
            Tier::Weak => self.weak,
        }
    }

    /// The count of all tiers.
    pub fn served(&self) -> u32 {
        [self.strong, self.medium, self.weak].into_iter().map(u32::from).sum()
    }

    /// The sum. It saturates far above any claim's size, so it cannot wrap into a valid count.
    pub fn plus(self, other: Self) -> Self {
        Self {
            strong: self.strong.saturating_add(other.strong),
            medium: self.medium.saturating_add(other.medium),
            weak: self.weak.saturating_add(other.weak),
        }
    }
}

/// What becomes of an epoch's weak intervals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub enum WeakFate {
    /// They count as medium.
    Medium,
    /// They are refunded.
    Missed,
    /// The consumer pays for them, and the provider earns nothing.
    Unrewarded,
}

/// What a claim will be paid for, after confirmations, contests and verdicts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Tally {
    pub counts: Counts,
    /// Contested without evidence: paid for, but earning no emission.
    pub unrewarded: u16,
}

impl Tally {
    /// The intervals that the consumer pays for.
    pub fn billed(&self) -> u32 {
        self.counts.served().saturating_add(self.unrewarded.into())
    }

    /// The sum of [`Tier::percent`] over the intervals.
    pub fn weight(&self) -> u32 {
        let weigh = |tier: Tier| tier.percent().saturating_mul(self.counts.of(tier).into());
        [Tier::Strong, Tier::Medium, Tier::Weak].into_iter().map(weigh).sum()
    }

    /// Moves up to `count` weak intervals.
    pub fn decide(&mut self, count: u16, fate: WeakFate) {
        let moved = take(&mut self.counts.weak, count);
        match fate {
            WeakFate::Medium => self.counts.medium = self.counts.medium.saturating_add(moved),
            WeakFate::Unrewarded => self.unrewarded = self.unrewarded.saturating_add(moved),
            WeakFate::Missed => {}
        }
    }

    /// Counts `count` intervals of unknown tiers as missed. The best go first, so that keeping an
    /// epoch closed never pays better than opening it.
    pub fn strike(&mut self, mut count: u16) {
        let Counts { strong, medium, weak } = &mut self.counts;
        for tier in [strong, medium, weak, &mut self.unrewarded] {
            count = count.saturating_sub(take(tier, count));
        }
    }
}

fn take(from: &mut u16, wanted: u16) -> u16 {
    let taken = wanted.min(*from);
    *from = from.saturating_sub(taken);
    taken
}
