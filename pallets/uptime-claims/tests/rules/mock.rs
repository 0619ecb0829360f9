pub use crate::{leases::*, steps::*};
pub use pallet_uptime_claims::{Claims, Disputes, Event, HoldReason, Verdict};
pub use tenure_lease::{Balance, Ending, Status};
pub use tenure_mock::{market::*, *};
pub use tenure_uptime::*;

use frame_support::traits::ConstU128;
use frame_system::EnsureRoot;

pub type Error = pallet_uptime_claims::Error<Test>;

pub const CLAIM_DEPOSIT: Balance = 300;
/// Two of them make a verdict.
pub const SENTINELS: [Key; 3] = [Key(11), Key(12), Key(13)];

frame_support::construct_runtime! {
    pub enum Test {
        System: frame_system,
        Xe: pallet_balances::<Instance1>,
        Xusd: pallet_balances::<Instance2>,
        Uptime: pallet_uptime_claims,
    }
}

runtime!(invariants: Uptime::do_try_state());
currency!(Instance1);
currency!(Instance2);
weights!(pallet_uptime_claims:
    claim(), challenge(), answer(u32), report_equivocation(), contest(), open_epoch(),
    report_probe(), set_sentinels(), look(), pass_vacant(), pay(),
    pay_reviewed(u32) * 2, pay_disputed() * 3;
    each: claim_plain, claim_audited, answer_plain, draw_audit, pay_plain, pay_audited
);

impl pallet_uptime_claims::Config for Test {
    type RuntimeHoldReason = RuntimeHoldReason;
    type Native = Xe;
    type Stable = Xusd;
    type GovernanceOrigin = EnsureRoot<AccountId32>;
    type Clock = FakeClock<Test>;
    type Timekeepers = FakeTimekeepers;
    type Leases = FakeLeases;
    type Earnings = FakeEarnings;
    type Bonds = FakeBonds;
    type ClaimDeposit = ConstU128<CLAIM_DEPOSIT>;
    type WeightInfo = Weights;
}

pub fn genesis() -> RuntimeGenesisConfig {
    let mut genesis = RuntimeGenesisConfig::default();
    (genesis.xe.balances, genesis.xusd.balances) = (balances(), balances());
    genesis.uptime.sentinels = SENTINELS.map(Key::account).to_vec();
    genesis.uptime.quorum = 2;
    genesis
}

/// Runs `test` in block 1, as the first of the sixteen intervals of lease [`ID`] begins.
pub fn running(test: impl FnOnce()) {
    Test::run(genesis(), || {
        start_lease();
        test()
    })
}

/// The same under the rules of `spec_version` 3.
///
/// A claim that is made in block 2 is then audited in block 6, with answers due by block 10.
pub fn strict(test: impl FnOnce()) {
    running(|| {
        Strict::set(&true);
        test()
    })
}
