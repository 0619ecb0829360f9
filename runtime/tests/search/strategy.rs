//! What each role can choose. The first value of every choice is what its real program does.

use crate::{
    chain::*,
    choices::choices,
    market::{Params, Tier},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Party {
    Provider,
    Consumer,
    Fisherman,
    Sentinel,
}

/// Something that an honest party does only when it has reason to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Habit {
    Honestly,
    Never,
    Always,
}

impl Habit {
    pub fn applies(self, has_reason: bool) -> bool {
        self == Self::Always || self == Self::Honestly && has_reason
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Claiming {
    OnTime,
    LastMoment,
    AllAtTheEnd,
    /// It makes only this many claims.
    Only(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Answering {
    AtOnce,
    LastMoment,
    AuditsOnly,
    Never,
}

/// When a provider has itself reported for signing two heartbeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Confessing {
    Never,
    At(u32),
    WithAForgedClaim,
    OnceChallenged,
}

/// Which intervals of a claim to challenge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fishing {
    Nothing,
    Forged,
    First,
    /// As many of the first claim's as there are places for.
    Flood,
}

choices! {
    ProviderPlan {
        /// The interval at which it turns the machine off.
        stops: Option<u32> = [None, Some(0), Some(EPOCH + 2), Some(CLAIM), Some(2 * CLAIM - 1)],
        stops_for: u32 = [u32::MAX, 1, CLAIM - 1],
        /// What it calls an interval without a machine.
        fills: Option<Tier> = [None, Some(Tier::Weak), Some(Tier::Medium), Some(Tier::Strong)],
        /// Whether it calls a served interval strong without the consumer's signature.
        inflates: bool = [false, true],
        /// Those two lies are told of one interval in this many.
        lies_one_in: u32 = [1, 2, CLAIM],
        /// The claim from which it leaves out the consumer's signatures.
        hides: Option<u32> = [None, Some(0), Some(1)],
        /// Whether something else answers the sentinels while the machine is off.
        decoy: bool = [false, true],
        claims: Claiming = [
            Claiming::OnTime,
            Claiming::LastMoment,
            Claiming::AllAtTheEnd,
            Claiming::Only(0),
            Claiming::Only(1)
        ],
        answers: Answering =
            [Answering::AtOnce, Answering::LastMoment, Answering::AuditsOnly, Answering::Never],
        /// Whether it opens the epochs that it is summoned for.
        opens: bool = [true, false],
        leaves: Habit = [Habit::Honestly, Habit::Never, Habit::Always],
        settles: bool = [true, false],
        bonds: bool = [true, false],
        challenges: Fishing = [Fishing::Nothing, Fishing::Forged, Fishing::Flood],
        confesses: Confessing = [
            Confessing::Never,
            Confessing::At(CLAIM + 1),
            Confessing::WithAForgedClaim,
            Confessing::OnceChallenged
        ],
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Signing {
    Honestly,
    Nothing,
    EveryOther,
    Everything,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ends {
    Honestly,
    Never,
    At(u32),
    /// In one batch with its renewal.
    WithTheRenewal,
}

choices! {
    ConsumerPlan {
        signs: Signing =
            [Signing::Honestly, Signing::Nothing, Signing::EveryOther, Signing::Everything],
        countersigns: Habit = [Habit::Honestly, Habit::Never, Habit::Always],
        confirms_epochs: bool = [false, true],
        contests: Habit = [Habit::Honestly, Habit::Never, Habit::Always],
        /// Whether it contests each epoch as that begins, before any sentinel has looked.
        contests_early: bool = [false, true],
        /// Whether it tries to open an epoch before the provider can.
        opens_first: bool = [false, true],
        /// With `None`, it challenges what its watcher would.
        challenges: Option<Fishing> = [None, Some(Fishing::First), Some(Fishing::Flood)],
        stays: Habit = [Habit::Honestly, Habit::Never, Habit::Always],
        renews_at: Option<u32> = [None, Some(1), Some(CLAIM + 1), Some(2 * CLAIM)],
        /// In intervals.
        renews_by: u32 = [CLAIM, 2 * CLAIM, Params::LONGEST_SECS / INTERVAL_SECS - TERM],
        ends: Ends =
            [Ends::Honestly, Ends::Never, Ends::At(0), Ends::At(CLAIM + 2), Ends::WithTheRenewal],
    }
}

choices! {
    /// It learns what is forged from whoever knows, and reports a partner's equivocation.
    FishermanPlan {
        challenges: Fishing = [Fishing::Nothing, Fishing::Forged, Fishing::First, Fishing::Flood],
        /// How many blocks after the claim.
        waits: u32 = [0, DISPUTE],
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Finding {
    WhatItSees,
    Up,
    Down,
    Nothing,
}

/// The interval of each epoch in which an honest sentinel looks and reports.
pub const LOOKS_AT: u32 = 1;

choices! {
    SentinelPlan {
        finds: Finding = [Finding::WhatItSees, Finding::Up, Finding::Down, Finding::Nothing],
        /// How many intervals after an epoch's start it reports.
        reports_at: u32 = [LOOKS_AT, 0, EPOCH - 1, EPOCH + 2],
        repeats: bool = [false, true],
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Strategy {
    pub provider: ProviderPlan,
    pub consumer: ConsumerPlan,
    pub fisherman: FishermanPlan,
    pub sentinel: SentinelPlan,
}

impl Strategy {
    /// Every strategy that differs from this in one choice of one member.
    pub fn variants(self, coalition: &[Party]) -> Vec<Self> {
        let Self { provider, consumer, fisherman, sentinel } = self;
        let of = |party: &Party| -> Vec<Self> {
            macro_rules! with {
                ($plan:ident) => {
                    $plan.variants().into_iter().map(|$plan| Self { $plan, ..self }).collect()
                };
            }
            match party {
                Party::Provider => with!(provider),
                Party::Consumer => with!(consumer),
                Party::Fisherman => with!(fisherman),
                Party::Sentinel => with!(sentinel),
            }
        };
        coalition.iter().flat_map(of).collect()
    }

    /// How many choices are not the honest one.
    pub fn departures(self) -> usize {
        let Self { provider, consumer, fisherman, sentinel } = self;
        [
            provider.departures(),
            consumer.departures(),
            fisherman.departures(),
            sentinel.departures(),
        ]
        .concat()
        .len()
    }
}
