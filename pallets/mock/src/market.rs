//! The parties to a lease, and its terms.

use crate::{Key, RICH};
use frame_support::traits::fungible::Inspect;
use sp_runtime::AccountId32;
use tenure_lease::{Balance, Params, Request, Resources, Rules};
use tenure_uptime::Cadence;

pub const PROVIDER: Key = Key(1);
pub const CONSUMER: Key = Key(2);
pub const HEARTBEAT_KEY: Key = Key(3);
pub const STRANGER: Key = Key(4);
/// Has no account.
pub const PAUPER: Key = Key(5);

/// 16,000 a minute at the default rates.
pub const MACHINE: Resources = Resources { vcpus: 30, memory_gib: 30, disk_gib: 60 };

/// The genesis balances of either currency.
pub fn balances() -> Vec<(AccountId32, Balance)> {
    [PROVIDER, CONSUMER, HEARTBEAT_KEY, STRANGER].map(|key| (key.account(), RICH)).to_vec()
}

/// How much more an account has than at genesis, held or not.
pub fn gain<Currency: Inspect<AccountId32, Balance = Balance>>(who: Key) -> i128 {
    Currency::total_balance(&who.account()) as i128 - RICH as i128
}

/// Intervals of a minute, four to an epoch and eight to a claim. No two windows are equally long.
pub fn params() -> Params {
    let rules = Rules {
        cadence: Cadence { interval_secs: 60, epoch_intervals: 4, claim_epochs: 2 },
        lead_in_secs: 10,
        notice_secs: 120,
        accept_blocks: 5,
        grace_blocks: 8,
        dispute_blocks: 10,
        answer_blocks: 4,
        retention_blocks: 20,
        bond: 1_001,
        hardened: false,
        freshness_secs: 30,
    };
    Params { rules, ..Params::default() }
}

/// Sixteen intervals in two claims, for 256,000.
pub fn request() -> Request {
    Request {
        provider: PROVIDER.account(),
        resources: MACHINE,
        duration_secs: 16 * 60,
        max_cost: Balance::MAX,
        weak_limit: None,
        heartbeat_key: HEARTBEAT_KEY.public(),
        proven_certificate: false,
        hardened: false,
        workload: Default::default(),
    }
}
