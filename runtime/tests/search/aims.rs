//! What the search tries to push past its bound.

use crate::{bounds::*, chain::PRICE, history::Payoffs, strategy::Party, world::LOOK};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// The coalition's, over honest play.
    Gain,
    // These are an honest party's.
    ProviderLoss,
    ConsumerLoss,
    SentinelLoss,
    LockedMoney,
}

/// An amount, and the terms of its bound.
#[derive(Clone)]
pub struct Measure {
    pub amount: i128,
    pub bound: Terms,
}

impl Measure {
    pub fn excess(&self) -> i128 {
        self.amount - self.bound.iter().map(|(_, term)| term).sum::<i128>()
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} micro-XUSD against {:?}", self.amount, self.bound)
    }
}

impl Aim {
    /// Those that a coalition can have, with its own gain first.
    pub fn all_for(coalition: &[Party]) -> Vec<Self> {
        let honest = |party| !coalition.contains(&party);
        let (provider, consumer) = (honest(Party::Provider), honest(Party::Consumer));
        let aims = [
            (Self::Gain, true),
            (Self::ProviderLoss, provider),
            (Self::ConsumerLoss, consumer),
            (Self::SentinelLoss, true),
            (Self::LockedMoney, provider || consumer),
        ];
        aims.into_iter().filter_map(|(aim, possible)| possible.then_some(aim)).collect()
    }
}

impl Comparison<'_> {
    pub fn measure(&self, aim: Aim) -> Measure {
        let (play, honest) = (self.play.payoffs, self.honest.payoffs);
        let has = |party| self.coalition.contains(&party);
        let (amount, mut bound) = match aim {
            Aim::Gain if has(Party::Provider) && has(Party::Consumer) => {
                (self.money_of_self_lease(), self.self_lease())
            }
            Aim::Gain => {
                let terms = self.coalition.iter().flat_map(|member| self.gain(*member));
                (self.total(play) - self.total(honest), terms.collect())
            }
            Aim::ProviderLoss => (honest.provider - play.provider, self.provider_loss()),
            Aim::ConsumerLoss => (honest.consumer - play.consumer, self.consumer_loss()),
            Aim::SentinelLoss if has(Party::Sentinel) => {
                (honest.colleague - play.colleague, self.sentinel_loss(1))
            }
            Aim::SentinelLoss => (honest.sentinel - play.sentinel, self.sentinel_loss(0)),
            Aim::LockedMoney => {
                let stake = self.play.stake_overheld * i128::from(!has(Party::Provider));
                let payment = self.play.payment_overheld * i128::from(!has(Party::Consumer));
                (stake + payment, Vec::new())
            }
        };
        bound.retain(|(_, term)| *term != 0);
        Measure { amount, bound }
    }

    fn total(&self, payoffs: Payoffs) -> i128 {
        let of = |member: &Party| match member {
            Party::Provider => payoffs.provider,
            Party::Consumer => payoffs.consumer,
            Party::Fisherman => payoffs.fisherman,
            Party::Sentinel => payoffs.sentinel,
        };
        self.coalition.iter().map(of).sum()
    }

    /// One owner can use its machine without a lease, so only money counts, against making none.
    fn money_of_self_lease(&self) -> i128 {
        let use_of = |interval| PRICE - self.case.world.running_cost(interval);
        let looks = self.play.looks[0] * i128::from(self.coalition.contains(&Party::Sentinel));
        self.total(self.play.payoffs) - self.play.served().map(use_of).sum::<i128>() + looks * LOOK
    }
}
