//! The parts of a mock runtime that are the same for every pallet.

use frame_support::weights::{constants::WEIGHT_REF_TIME_PER_SECOND, Weight};

/// A hundredth of a mock runtime's block.
pub const ONE_PERCENT: Weight = Weight::from_parts(WEIGHT_REF_TIME_PER_SECOND / 100, 0);

/// What a funded account starts with, in either currency.
pub const RICH: u128 = 1_000_000_000;

/// Configures the system pallet of a runtime named `Test`, and makes it a [`crate::Chain`].
#[macro_export]
macro_rules! runtime {
    (invariants: $invariants:expr $(, $setting:item)*) => {
        use frame_support::derive_impl;

        #[derive_impl(frame_system::config_preludes::TestDefaultConfig)]
        impl frame_system::Config for Test {
            type Block = frame_system::mocking::MockBlockU32<Test>;
            type AccountId = sp_runtime::AccountId32;
            type Lookup = sp_runtime::traits::IdentityLookup<sp_runtime::AccountId32>;
            $($setting)*
        }

        impl $crate::Chain for Test {
            type Pallets = AllPalletsWithSystem;

            fn invariants() -> sp_runtime::DispatchResult {
                $invariants
            }
        }
    };
}

/// Configures an instance of the balances pallet, in which an account needs 10 units to exist.
/// It goes after [`runtime!`].
#[macro_export]
macro_rules! currency {
    ($instance:ident) => {
        #[derive_impl(pallet_balances::config_preludes::TestDefaultConfig)]
        impl pallet_balances::Config<pallet_balances::$instance> for Test {
            type Balance = u128;
            type ExistentialDeposit = frame_support::traits::ConstU128<10>;
            type AccountStore = frame_support::traits::StorageMapShim<
                pallet_balances::Account<Test, pallet_balances::$instance>,
                sp_runtime::AccountId32,
                pallet_balances::AccountData<u128>,
            >;
        }
    };
}

/// Defines `Weights`, by which each function weighs [`ONE_PERCENT`], or a multiple if it names one.
/// Those after `each` weigh that much for each item.
#[macro_export]
macro_rules! weights {
    ($pallet:ident: $($name:ident($($argument:ty)?) $(* $times:literal)?),+ $(,)?
        $(; each: $($linear:ident),+)?) => {
        pub struct Weights;

        impl $pallet::WeightInfo for Weights {
            $(fn $name($(_: $argument)?) -> frame_support::weights::Weight {
                $crate::ONE_PERCENT$(.saturating_mul($times))?
            })+
            $($(fn $linear(items: u32) -> frame_support::weights::Weight {
                $crate::ONE_PERCENT.saturating_mul(items.into())
            })+)?
        }
    };
}
