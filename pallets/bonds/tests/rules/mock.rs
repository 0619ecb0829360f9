pub use pallet_bonds::Event;
pub use tenure_lease::{
    bonds::{Bond, BondParams, Bonder, Bonder::*},
    Balance, MICRO,
};
pub use tenure_mock::{market::*, *};
pub use tenure_support::Bonds as _;

use frame_support::traits::IsInVec;
use frame_system::EnsureRoot;

pub type Error = pallet_bonds::Error<Test>;

/// Bonds in either role.
pub const OWNER: Key = PROVIDER;
pub const PARAMS: BondParams = BondParams { unbond_secs: 100, validator_bond: 5_000_000 };

frame_support::construct_runtime! {
    pub enum Test {
        System: frame_system,
        Xe: pallet_balances::<Instance1>,
        Xusd: pallet_balances::<Instance2>,
        Bonds: pallet_bonds,
    }
}

runtime!(invariants: Bonds::do_try_state());
currency!(Instance1);
currency!(Instance2);
weights!(pallet_bonds: bond(), unbond(), withdraw(), set_params());

frame_support::parameter_types! {
    pub storage Seated: Vec<AccountId32> = vec![];
}

impl pallet_bonds::Config for Test {
    type RuntimeHoldReason = RuntimeHoldReason;
    type Native = Xe;
    type Stable = Xusd;
    type GovernanceOrigin = EnsureRoot<AccountId32>;
    type Clock = FakeClock<Test>;
    type Validators = IsInVec<Seated>;
    type WeightInfo = Weights;
}

pub fn genesis() -> RuntimeGenesisConfig {
    let mut genesis = RuntimeGenesisConfig::default();
    (genesis.xe.balances, genesis.xusd.balances) = (balances(), balances());
    genesis.bonds.params = PARAMS;
    genesis
}

pub fn chain(test: impl FnOnce()) {
    Test::run(genesis(), test)
}

pub fn bond(role: Bonder, amount: Balance) -> DispatchResult {
    Bonds::bond(OWNER.origin(), role, amount)
}

pub fn unbond(role: Bonder, amount: Balance) -> DispatchResult {
    Bonds::unbond(OWNER.origin(), role, amount)
}

pub fn withdraw(role: Bonder) -> DispatchResult {
    Bonds::withdraw(OWNER.origin(), role)
}

pub fn set_params(params: BondParams) -> DispatchResult {
    Bonds::set_params(RuntimeOrigin::root(), params)
}

/// What is active of the owner's bond and what is leaving, if it is stored at all.
pub fn stored(role: Bonder) -> Option<(Balance, Balance)> {
    let bond = pallet_bonds::Bonds::<Test>::try_get(role, OWNER.account()).ok();
    bond.map(|Bond { active, leaving, .. }| (active, leaving))
}

/// The owner's XE and XUSD that are held.
pub fn held() -> (Balance, Balance) {
    (Xe::reserved_balance(OWNER.account()), Xusd::reserved_balance(OWNER.account()))
}
