//! What the roles beside the provider earn, and the credit that turns XE into XUSD.

use crate::{economy::share, Balance, Economy, COLLUSION_BOUND};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_runtime::Rounding;

/// The pools' share of what is burned, in percent.
const POOLED: u32 = 5;

/// Whom a pool pays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub enum Role {
    /// By the blocks that each authored.
    Validator,
    /// By the attestations of each that accepted or settled a lease.
    Timekeeper,
    /// By the reports of each, and the price of what they were about.
    Sentinel,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Validator, Self::Timekeeper, Self::Sentinel];

    /// Its share of what is burned.
    pub fn percent(self) -> u32 {
        match self {
            Self::Validator | Self::Sentinel => 2,
            Self::Timekeeper => 1,
        }
    }
}

/// XE, with the credit that comes with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Earned {
    pub xe: Balance,
    /// The micro-XUSD that its owner may get for burning XE.
    pub credit: Balance,
}

impl Earned {
    pub fn checked_add(self, other: Self) -> Option<Self> {
        let (xe, credit) = (self.xe.checked_add(other.xe)?, self.credit.checked_add(other.credit)?);
        Some(Self { xe, credit })
    }

    pub fn checked_sub(self, other: Self) -> Option<Self> {
        let (xe, credit) = (self.xe.checked_sub(other.xe)?, self.credit.checked_sub(other.credit)?);
        Some(Self { xe, credit })
    }

    /// The share for `points` of `all`, rounded down.
    pub fn part(self, points: u128, all: u128) -> Option<Self> {
        let part = |amount| share(amount, points, all, Rounding::Down);
        Some(Self { xe: part(self.xe)?, credit: part(self.credit)? })
    }

    /// What a payout puts in a role's pool, if the provider got `credit` for what was `burned`.
    /// The pools take no more than the provider leaves of the collusion bound.
    pub fn pooled(role: Role, burned: Balance, credit: Balance, economy: &Economy) -> Option<Self> {
        let percent = |percent: u128| share(burned, percent, 100u32, Rounding::Down);
        let all = percent(COLLUSION_BOUND)?.saturating_sub(credit).min(percent(POOLED.into())?);
        let xe = economy.xe_for(share(all, role.percent(), POOLED, Rounding::Down)?)?;
        Some(Self { xe, credit: economy.worth(xe)? })
    }
}

/// The pools, and the sums by which they are checked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Books {
    pub validators: Earned,
    pub timekeepers: Earned,
    pub sentinels: Earned,
    /// All XUSD that payouts have burned.
    pub burned: Balance,
    /// All credit that was booked for it.
    pub credited: Balance,
    /// All XUSD that was minted against credit.
    pub redeemed: Balance,
    /// All XE that was put in a pool. It is minted only when it is collected.
    pub pooled: Balance,
    pub collected: Balance,
}

impl Books {
    /// What waits to be shared out among a role.
    pub fn pool(&mut self, role: Role) -> &mut Earned {
        match role {
            Role::Validator => &mut self.validators,
            Role::Timekeeper => &mut self.timekeepers,
            Role::Sentinel => &mut self.sentinels,
        }
    }

    /// Puts more in a role's pool.
    pub fn fill(&mut self, role: Role, more: Earned) -> Option<()> {
        self.pooled = self.pooled.checked_add(more.xe)?;
        self.credited = self.credited.checked_add(more.credit)?;
        *self.pool(role) = self.pool(role).checked_add(more)?;
        Some(())
    }
}
