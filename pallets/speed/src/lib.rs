//! The speed that sentinels measure. It acts on ranking alone, and moves no money.
//!
//! A block's VRF begins a round, and names the sentinel that leads it. That one times every provider
//! twice, and reports. Neither step emits an event, since released programs cannot read a new one.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod rounds;
mod samples;
mod weights;

pub use pallet::*;
pub use weights::WeightInfo;

/// The most providers whose samples one block looks over.
pub const SWEPT: u32 = 8;

#[frame_support::pallet]
pub mod pallet {
    use crate::WeightInfo;
    use frame_support::{pallet_prelude::*, traits::Contains};
    use frame_system::pallet_prelude::*;
    use sp_runtime::AccountId32;
    use tenure_lease::disputes::{SentinelSet, MAX_SENTINELS};
    use tenure_support::Clock;
    use tenure_uptime::{
        round::{Round, RoundParams},
        timing::{self, Batch, Sample, KEPT},
    };

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config<AccountId = AccountId32> {
        /// Who may change the parameters.
        type GovernanceOrigin: EnsureOrigin<Self::RuntimeOrigin>;
        /// The record of recent blocks.
        type Clock: Clock;
        /// The sentinels, and their quorum.
        type Sentinels: Get<SentinelSet>;
        /// The accounts that have paid for an entry in the market.
        type Providers: Contains<AccountId32>;
        /// The measured weights.
        type WeightInfo: WeightInfo;
    }

    /// One provider's samples.
    pub type SampleList = BoundedVec<Sample, ConstU32<{ KEPT * MAX_SENTINELS }>>;

    /// How often rounds come, and how long their chains are.
    #[pallet::storage]
    pub type Parameters<T> = StorageValue<_, RoundParams, ValueQuery>;

    /// The rounds that may be reported on, oldest first.
    #[pallet::storage]
    pub type Rounds<T> = StorageValue<_, BoundedVec<Round, ConstU32<2>>, ValueQuery>;

    /// Each sentinel's newest samples of a provider, oldest first.
    #[pallet::storage]
    pub type Samples<T> = StorageMap<_, Blake2_128Concat, AccountId32, SampleList, ValueQuery>;

    /// What a provider's samples show, once a quorum of sentinels has enough of them.
    #[pallet::storage]
    pub type Timings<T> = StorageMap<_, Blake2_128Concat, AccountId32, timing::Timings>;

    /// The last provider whose samples were looked over for their age.
    #[pallet::storage]
    pub type SweptUpTo<T> = StorageValue<_, AccountId32>;

    #[pallet::genesis_config]
    #[derive(frame_support::DefaultNoBound)]
    pub struct GenesisConfig<T: Config> {
        pub params: RoundParams,
        #[serde(skip)]
        pub _config: PhantomData<T>,
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            assert!(
                self.params.is_valid(),
                "speed: chainMillis must be from 1 to 60,000, 16 of those and allowanceMillis \
                 at most an eighth of roundSecs, and that at most a week"
            );
            Parameters::<T>::put(self.params);
        }
    }

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// The parameters were replaced.
        ParamsChanged { params: RoundParams },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// That is neither the newest round nor the one before.
        NoSuchRound,
        /// Only the round's leader may report on it, and only while it is a sentinel.
        NotLeader,
        /// A report must name a provider.
        NothingTimed,
        /// An account in the report has no entry in the market.
        NotProvider,
        /// The sentinel has reported on a provider in this round already, or in a later one.
        AlreadyTimed,
        /// A chain must take from 1 ms to a minute. Sixteen of those and the allowance must fit into
        /// an eighth of a round, which is at most a week.
        BadParams,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            Self::draw();
            T::WeightInfo::draw()
        }

        fn on_idle(_: BlockNumberFor<T>, room: Weight) -> Weight {
            match T::WeightInfo::sweep(crate::SWEPT).all_lte(room) {
                true => T::WeightInfo::sweep(Self::sweep()),
                false => Weight::zero(),
            }
        }

        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Reports how long some providers took in a round's two probes, once for each.
        ///
        /// The origin must be the round's leader. A report that counts pays no fee.
        #[pallet::call_index(0)]
        #[pallet::weight(T::WeightInfo::report(timings.len() as u32))]
        pub fn report(
            origin: OriginFor<T>,
            round: u32,
            timings: Batch,
        ) -> DispatchResultWithPostInfo {
            Self::do_report(ensure_signed(origin)?, round, &timings)?;
            Ok(Pays::No.into())
        }

        /// Replaces the parameters. A round that has begun keeps its own.
        ///
        /// The origin must be root or two thirds of the council.
        #[pallet::call_index(1)]
        #[pallet::weight((T::WeightInfo::set_params(), DispatchClass::Operational))]
        pub fn set_params(origin: OriginFor<T>, params: RoundParams) -> DispatchResult {
            T::GovernanceOrigin::ensure_origin(origin)?;
            ensure!(params.is_valid(), Error::<T>::BadParams);
            Parameters::<T>::put(params);
            Self::deposit_event(Event::ParamsChanged { params });
            Ok(())
        }
    }
}
