//! What leases cost their provider in XE. The fees are those of a chain whose blocks have room.

use crate::{economy::share, Balance, Lease, Status, MICRO};
use sp_runtime::Rounding;

/// The least XE that an account can hold.
pub const LEAST_BALANCE: Balance = MICRO / 100;
/// What is held for a claim until it is paid.
pub const CLAIM_DEPOSIT: Balance = 30_000;
/// At least the fee of a claim, or of opening an epoch.
pub const CLAIM_FEE: Balance = 6_000;
/// At least the fee of any call that a provider makes for a lease, with a full set's attestations.
pub const HIGHEST_FEE: Balance = 20_000;

/// XE is kept for no more claims than this. By then the first have long been paid.
const CLAIMS_AHEAD: u32 = 32;
/// A claim's windows have passed before this many more are due.
const UNPAID_AT_ONCE: u32 = 4;

impl Lease {
    fn claims_left(&self) -> u32 {
        let all = self.rules.cadence.claim_at(self.intervals.saturating_sub(1)).saturating_add(1);
        all.saturating_sub(self.claims)
    }

    /// The free XE that its provider needs to accept it, claim, answer and settle.
    pub fn xe_reserve(&self) -> Balance {
        let (claims, other_calls) = match self.status {
            Status::Requested => (self.claims_left(), 3),
            Status::Active => (self.claims_left(), 2),
            Status::Settled => (0, 1),
            Status::Closed => (0, 0),
        };
        let times = |count: u32, each: Balance| each.saturating_mul(count.into());
        times(claims.min(CLAIMS_AHEAD), CLAIM_FEE)
            .saturating_add(times(claims.min(UNPAID_AT_ONCE), CLAIM_DEPOSIT))
            .saturating_add(times(other_calls, HIGHEST_FEE))
    }

    /// Whether a request would earn less at this emission rate than accepting, claiming and
    /// settling cost, even if its consumer signs every interval.
    pub fn loses_money(&self, rate: u64) -> bool {
        let fees = CLAIM_FEE.saturating_mul(self.claims_left().saturating_add(2).into());
        share(self.ledger.held, rate, MICRO, Rounding::Down).is_some_and(|earned| earned < fees)
    }
}

/// The free XE that a provider needs for those of `leases` that it has accepted.
pub fn reserve<'a>(leases: impl IntoIterator<Item = &'a Lease>) -> Balance {
    let accepted = leases.into_iter().filter(|lease| lease.status != Status::Requested);
    accepted.map(Lease::xe_reserve).fold(LEAST_BALANCE, Balance::saturating_add)
}

/// The free XE with which a provider that needs `reserve` can also take new leases.
pub fn ample(reserve: Balance) -> Balance {
    reserve.saturating_mul(2).max(MICRO)
}
