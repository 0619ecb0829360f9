//! What each role earns, and turning earned XE into XUSD.
//!
//! A payout books a credit for its provider, and fills three pools. Each pool is shared out by recent
//! work, and is minted when it is collected. XE can be burned for XUSD up to its owner's credit.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

mod credits;
mod pools;
mod weights;

pub use pallet::*;
pub use weights::WeightInfo;

/// The most accounts that one pool is shared among at a time.
pub const MAX_WORKERS: u32 = 128;

#[frame_support::pallet]
pub mod pallet {
    use crate::{WeightInfo, MAX_WORKERS};
    use frame_support::{pallet_prelude::*, traits::fungible::Mutate};
    use frame_system::pallet_prelude::*;
    use sp_runtime::AccountId32;
    use tenure_lease::{
        earnings::{Books, Earned, Role},
        Balance, Economy,
    };

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config<AccountId = AccountId32> {
        /// XE.
        type Native: Mutate<AccountId32, Balance = Balance>;
        /// XUSD.
        type Stable: Mutate<AccountId32, Balance = Balance>;
        /// Today's rates.
        type Economy: Get<Economy>;
        /// The account of this block's author.
        type Author: Get<Option<AccountId32>>;
        /// Each pool is shared out once in this many blocks.
        type Period: Get<u32>;
        /// The measured weights.
        type WeightInfo: WeightInfo;
    }

    /// The pools, and the sums by which they are checked.
    #[pallet::storage]
    pub type Totals<T> = StorageValue<_, Books, ValueQuery>;

    /// The micro-XUSD that each account may get for burning XE.
    #[pallet::storage]
    pub type Credits<T> = StorageMap<_, Blake2_128Concat, AccountId32, Balance, ValueQuery>;

    /// What each account has been given from the pools, and has not collected.
    #[pallet::storage]
    pub type Owed<T> = StorageMap<_, Blake2_128Concat, AccountId32, Earned, ValueQuery>;

    /// Each worker's points in a pool. They halve whenever it is shared out.
    #[pallet::storage]
    pub type Work<T> = StorageMap<
        _,
        Twox64Concat,
        Role,
        BoundedVec<(AccountId32, u128), ConstU32<MAX_WORKERS>>,
        ValueQuery,
    >;

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// An account burned XE, and was minted XUSD against its credit.
        Redeemed { who: AccountId32, xe: Balance, xusd: Balance },
        /// An account was minted what the pools owed it, and was given the credit for that.
        Collected { who: AccountId32, xe: Balance, credit: Balance },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// That XE is worth more than the account's credit.
        NotEnoughCredit,
        /// The account has too little XE, beside the least that it must keep.
        NotEnoughXe,
        /// At today's XE price that would bring less XUSD than was asked for.
        BelowMinimum,
        /// The amount is nothing, or too little to open an account with.
        TooLittle,
        /// The pools owe that account nothing.
        NothingOwed,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            Self::begin_block()
        }

        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Burns `xe` of the origin's, and mints it at least `min_xusd` at the governed XE price.
        ///
        /// The origin must have that much credit.
        #[pallet::call_index(0)]
        #[pallet::weight(T::WeightInfo::redeem())]
        pub fn redeem(origin: OriginFor<T>, xe: Balance, min_xusd: Balance) -> DispatchResult {
            Self::do_redeem(ensure_signed(origin)?, xe, min_xusd)
        }

        /// Mints `who` the XE that the pools owe it, and gives it the credit for that.
        ///
        /// Anyone may, so that a timekeeper's key needs no XE to begin with.
        #[pallet::call_index(1)]
        #[pallet::weight(T::WeightInfo::collect())]
        pub fn collect(origin: OriginFor<T>, who: AccountId32) -> DispatchResult {
            ensure_signed(origin)?;
            Self::do_collect(who)
        }
    }
}
