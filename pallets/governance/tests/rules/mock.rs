pub use tenure_mock::*;

use frame_support::traits::{Nothing, SortedMembers};
use frame_system::EnsureSignedBy;

pub const COUNCIL: Key = Key(1);

frame_support::construct_runtime! {
    pub enum Test {
        System: frame_system,
        Governance: pallet_governance,
    }
}

// The filter refuses every call, so whatever is enacted has bypassed it.
runtime!(invariants: Ok(()), type BaseCallFilter = Nothing;);
weights!(pallet_governance: enact());

pub struct Council;

impl SortedMembers<AccountId32> for Council {
    fn sorted_members() -> Vec<AccountId32> {
        vec![COUNCIL.account()]
    }
}

impl pallet_governance::Config for Test {
    type RootCall = RuntimeCall;
    type GovernanceOrigin = EnsureSignedBy<Council, AccountId32>;
    type WeightInfo = Weights;
}

pub fn chain(test: impl FnOnce()) {
    Test::run(RuntimeGenesisConfig::default(), test)
}
