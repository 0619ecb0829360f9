//! Playing a lease to its close, under the released rules or today's.

pub use crate::market::*;
pub use Regime::*;

/// The rules that new leases get.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Regime {
    Released,
    Strict,
}

pub const BOTH: [Regime; 2] = [Released, Strict];

impl Regime {
    /// Runs `test` in a new market.
    pub fn market<R>(self, test: impl FnOnce() -> R) -> R {
        let mut result = None;
        market(|| {
            if self == Released {
                pallet_leases::StrictFrom::<Runtime>::put(u32::MAX);
            }
            result = Some(test());
        });
        result.unwrap()
    }

    /// What `moves` leave the parties with, in a new market.
    pub fn gains(self, moves: impl FnOnce()) -> Gains {
        self.market(|| {
            moves();
            Gains::now()
        })
    }
}

/// What a play leaves each party with, where an XE is worth an XUSD, as at genesis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gains {
    pub provider: i128,
    pub consumer: i128,
}

impl Gains {
    pub fn now() -> Self {
        Self {
            provider: xusd_gain(PROVIDER) + xe_gain(PROVIDER),
            consumer: xusd_gain(CONSUMER) + xe_gain(CONSUMER),
        }
    }
}

/// Lets a slow or unproven score lower a price, which `market` does not.
pub fn scale_as_live() {
    set_params(|params| params.economy.min_scale = Economy::default().min_scale).unwrap();
}

#[track_caller]
pub fn blocks_until(done: impl Fn() -> bool) {
    for _ in 0..200 {
        if done() {
            return;
        }
        blocks(1);
    }
    panic!("it does not happen");
}

/// Makes the next claim honestly, with every interval in one tier.
pub fn claim_next(deal: Deal, tier: &str) -> ClaimTree {
    let lease = deal.lease();
    deal.claim(&tier.repeat(lease.frame(deal.0, lease.claims).unwrap().span.len.into()))
}

pub fn claim_rest(deal: Deal, tier: &str) {
    while deal.lease().claimed < deal.lease().intervals {
        claim_next(deal, tier);
    }
}

/// Serves all that is left of a lease, settles, and closes.
pub fn serve_out(deal: Deal) -> Ledger {
    claim_rest(deal, "S");
    deal.finish(&[])
}

/// Serves the next claim, and waits until no conviction can void it.
pub fn claim_and_be_paid(deal: Deal) {
    claim_next(deal, "S");
    blocks_until(|| deal.lease().unpaid_claims == 0);
}

pub fn challenge_as(who: impl Into<AccountId>, deal: Deal, index: u32, target: Target) -> Outcome {
    send(who, UptimeCall::challenge { lease: deal.0, index, target })
}

pub fn leave(deal: Deal) -> Outcome {
    send(PROVIDER, LeaseCall::leave { lease: deal.0 })
}

pub fn end_early(deal: Deal) -> Outcome {
    send(CONSUMER, LeaseCall::end_early { lease: deal.0 })
}

pub fn force_settle(deal: Deal) -> Outcome {
    send(STRANGER, LeaseCall::force_settle { lease: deal.0 })
}

pub fn post_bond(who: impl Into<AccountId>, role: bonds::Bonder, amount: Balance) -> Outcome {
    send(who, pallet_bonds::Call::bond { role, amount })
}
