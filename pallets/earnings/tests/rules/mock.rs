pub use pallet_earnings::{Credits, Event, Owed, Totals};
pub use tenure_lease::{
    earnings::{Earned, Role},
    Balance, Economy, MICRO,
};
pub use tenure_mock::{market::*, *};
pub use tenure_support::Earnings as _;

use frame_support::traits::ConstU32;

pub type Error = pallet_earnings::Error<Test>;

pub const ANN: Key = Key(11);
pub const BEN: Key = Key(12);

frame_support::construct_runtime! {
    pub enum Test {
        System: frame_system,
        Xe: pallet_balances::<Instance1>,
        Xusd: pallet_balances::<Instance2>,
        Earnings: pallet_earnings,
    }
}

runtime!(invariants: Earnings::do_try_state());
currency!(Instance1);
currency!(Instance2);
weights!(pallet_earnings: redeem(), collect(), note_block(), share_out() * 2);

frame_support::parameter_types! {
    pub storage Rates: Economy = Economy::default();
    pub storage Author: Option<AccountId32> = None;
}

impl pallet_earnings::Config for Test {
    type Native = Xe;
    type Stable = Xusd;
    type Economy = Rates;
    type Author = Author;
    type Period = ConstU32<10>;
    type WeightInfo = Weights;
}

/// Validators' turn is in block 10, timekeepers' in 11, and sentinels' in 2 and 12.
pub fn chain(test: impl FnOnce()) {
    let mut genesis = RuntimeGenesisConfig::default();
    (genesis.xe.balances, genesis.xusd.balances) = (balances(), balances());
    Test::run(genesis, test)
}

pub fn set_price(xe_price: u64) {
    Rates::set(&Economy { xe_price, ..Economy::default() });
}

/// Notes that one XUSD was burned, and the provider was minted this much for it.
pub fn pay_out(minted: Balance) {
    assert_ok!(Earnings::note_payout(&PROVIDER.account(), MICRO, minted));
}

pub fn work(role: Role, who: Key, points: u128) {
    Earnings::note_work(role, &[who.account()], points);
}

pub fn credit(who: Key) -> Balance {
    Credits::<Test>::get(who.account())
}

pub fn owed(who: Key) -> Earned {
    Owed::<Test>::get(who.account())
}

pub fn pool(role: Role) -> Earned {
    *Totals::<Test>::get().pool(role)
}

/// This much XE, with the credit that it brings at a price of one.
pub fn at_par(xe: Balance) -> Earned {
    Earned { xe, credit: xe }
}

pub fn redeem(who: Key, xe: Balance, min_xusd: Balance) -> DispatchResult {
    Earnings::redeem(who.origin(), xe, min_xusd)
}
