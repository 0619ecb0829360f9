pub use tenure_mock::{market::*, *};

#[frame_support::pallet]
pub mod holder {
    #[pallet::pallet]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config {}

    #[pallet::composite_enum]
    pub enum HoldReason {
        Ours,
        Theirs,
    }
}

frame_support::construct_runtime! {
    pub enum Test {
        System: frame_system,
        Xe: pallet_balances::<Instance1>,
        Holder: holder,
    }
}

runtime!(invariants: Ok(()));
currency!(Instance1);

impl holder::Config for Test {}

pub fn chain(test: impl FnOnce()) {
    let mut genesis = RuntimeGenesisConfig::default();
    genesis.xe.balances = balances();
    Test::run(genesis, test)
}
