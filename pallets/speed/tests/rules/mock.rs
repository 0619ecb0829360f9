pub use pallet_speed::{Parameters, Rounds, Samples};
pub use tenure_lease::disputes::SentinelSet;
pub use tenure_mock::*;
pub use tenure_uptime::{round::*, timing::*};

use frame_support::{
    dispatch::DispatchResultWithPostInfo, parameter_types, traits::Contains, BoundedVec,
};
use frame_system::EnsureRoot;

pub type Error = pallet_speed::Error<Test>;

/// Two of them are a quorum.
pub const SENTINELS: [Key; 3] = [Key(11), Key(12), Key(13)];
pub const PROVIDER: AccountId32 = provider(1);
pub const STRANGER: AccountId32 = AccountId32::new([0; 32]);
pub const CERTIFIED: u64 = 1_200;
/// The certified speed, with all of the allowance used.
pub const FAST: Took = Took::Millis(5_750);
/// Half of it.
pub const SLOW: Took = Took::Millis(10_750);

pub const fn provider(number: u8) -> AccountId32 {
    AccountId32::new([number; 32])
}

parameter_types! {
    pub storage Named: SentinelSet = set(&SENTINELS, 2);
}

pub fn set(sentinels: &[Key], quorum: u32) -> SentinelSet {
    SentinelSet::new(sentinels.iter().map(|key| key.account()).collect(), quorum).unwrap()
}

pub struct AllButTheStranger;

impl Contains<AccountId32> for AllButTheStranger {
    fn contains(who: &AccountId32) -> bool {
        *who != STRANGER
    }
}

frame_support::construct_runtime! {
    pub enum Test {
        System: frame_system,
        Speed: pallet_speed,
    }
}

runtime!(invariants: Speed::do_try_state());
weights!(pallet_speed: report(u32), set_params(), draw(), sweep(u32));

impl pallet_speed::Config for Test {
    type GovernanceOrigin = EnsureRoot<AccountId32>;
    type Clock = FakeClock<Test>;
    type Sentinels = Named;
    type Providers = AllButTheStranger;
    type WeightInfo = Weights;
}

/// Runs `test` with none of the pallet's storage, as after an upgrade.
pub fn upgraded(test: impl FnOnce()) {
    Test::run(frame_system::GenesisConfig::<Test>::default(), || {
        Named::set(&Named::get());
        test()
    })
}

/// Begins the next round, with this leader.
pub fn begin(leader: Key) -> u32 {
    let last = Rounds::<Test>::get().pop();
    let index = last.as_ref().map_or(0, |last| last.index + 1);
    let params = Parameters::<Test>::get();
    let round = Round { index, block: 1, time: now(), leader: leader.account(), params };
    Rounds::<Test>::put(BoundedVec::truncate_from(last.into_iter().chain([round]).collect()));
    index
}

pub fn timing(provider: AccountId32, alone: Took, joint: Took) -> Timing {
    Timing { provider, certified: CERTIFIED, alone, joint }
}

/// As a transaction, so that a failure changes nothing.
pub fn report(who: Key, round: u32, timings: Vec<Timing>) -> DispatchResultWithPostInfo {
    let call = pallet_speed::Call::report { round, timings: timings.try_into().unwrap() };
    sp_runtime::traits::Dispatchable::dispatch(RuntimeCall::from(call), who.origin())
}

/// Has `sentinel` lead this many rounds, and find the same of the provider in each.
pub fn finds(sentinel: Key, rounds: u32, alone: Took, joint: Took) {
    for _ in 0..rounds {
        assert_ok!(report(sentinel, begin(sentinel), vec![timing(PROVIDER, alone, joint)]));
    }
}

pub fn all_find(rounds: u32, alone: Took, joint: Took) {
    SENTINELS.into_iter().for_each(|sentinel| finds(sentinel, rounds, alone, joint));
}

pub fn timings() -> Option<Timings> {
    pallet_speed::Timings::<Test>::get(PROVIDER)
}

pub fn measured(alone: u64, joint: u64, flagged: bool) -> Option<Timings> {
    Some(Timings { alone, joint, flagged, untimed: false })
}
