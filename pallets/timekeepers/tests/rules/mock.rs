pub use tenure_mock::*;

use frame_system::EnsureRoot;
use tenure_attestation::PublicKey;

pub type Error = pallet_timekeepers::Error<Test>;

frame_support::construct_runtime! {
    pub enum Test {
        System: frame_system,
        Sys: pallet_timekeepers,
    }
}

runtime!(invariants: Ok(()));
weights!(pallet_timekeepers: set_timekeepers(u32));

impl pallet_timekeepers::Config for Test {
    type GovernanceOrigin = EnsureRoot<AccountId32>;
    type Clock = FakeClock<Test>;
    type WeightInfo = Weights;
}

/// The first `count` keys that [`attest`] signs with.
pub fn keys(count: u8) -> Vec<PublicKey> {
    (100..100 + count).map(|seed| Key(seed).public()).collect()
}

pub fn chain_with(keys: Vec<PublicKey>, threshold: u32, test: impl FnOnce()) {
    let mut genesis = RuntimeGenesisConfig::default();
    genesis.sys.keys = keys.into_iter().map(Into::into).collect();
    genesis.sys.threshold = threshold;
    Test::run(genesis, test)
}

/// Two of three timekeepers make a quorum.
pub fn chain(test: impl FnOnce()) {
    chain_with(keys(3), 2, test)
}

pub fn set(keys: Vec<PublicKey>, threshold: u32) -> DispatchResult {
    Sys::set_timekeepers(RuntimeOrigin::root(), keys, threshold)
}

/// Puts in a set that [`attest`] never signs for.
pub fn set_strangers() {
    assert_ok!(set(vec![Key(1).public()], 1));
}
