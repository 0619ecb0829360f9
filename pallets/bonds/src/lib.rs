//! Bonds: a provider's XUSD, which pays whoever catches it in a false claim, and a validator's XE,
//! which is burned for a double block or a double vote.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

mod losses;
mod posting;
mod weights;

pub use pallet::*;
pub use weights::WeightInfo;

#[frame_support::pallet]
pub mod pallet {
    use crate::WeightInfo;
    use frame_support::{
        pallet_prelude::*,
        traits::{fungible::MutateHold, Contains},
    };
    use frame_system::pallet_prelude::*;
    use sp_runtime::AccountId32;
    use tenure_attestation::Nanos;
    use tenure_lease::{
        bonds::{Bond, BondParams, Bonder},
        Balance,
    };
    use tenure_support::Clock;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config<AccountId = AccountId32> {
        /// The runtime's reasons for holds.
        type RuntimeHoldReason: From<HoldReason>;
        /// XE.
        type Native: MutateHold<AccountId32, Balance = Balance, Reason = Self::RuntimeHoldReason>;
        /// XUSD.
        type Stable: MutateHold<AccountId32, Balance = Balance, Reason = Self::RuntimeHoldReason>;
        /// Who may change the parameters.
        type GovernanceOrigin: EnsureOrigin<Self::RuntimeOrigin>;
        /// The chain's time.
        type Clock: Clock;
        /// The validators that governance has chosen.
        type Validators: Contains<AccountId32>;
        /// The measured weights.
        type WeightInfo: WeightInfo;
    }

    #[pallet::composite_enum]
    pub enum HoldReason {
        /// A provider's XUSD, or a validator's XE.
        #[codec(index = 0)]
        Bond,
    }

    /// How long a bond takes to withdraw, and what a new validator must bond.
    #[pallet::storage]
    pub type Parameters<T> = StorageValue<_, BondParams, ValueQuery>;

    /// Each account's bond in each role.
    #[pallet::storage]
    pub type Bonds<T> =
        StorageDoubleMap<_, Twox64Concat, Bonder, Blake2_128Concat, AccountId32, Bond, ValueQuery>;

    #[pallet::genesis_config]
    #[derive(frame_support::DefaultNoBound)]
    pub struct GenesisConfig<T: Config> {
        pub params: BondParams,
        #[serde(skip)]
        pub _config: PhantomData<T>,
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            assert!(self.params.is_valid(), "bonds: unbondSecs must be from a second to 365 days");
            Parameters::<T>::put(self.params);
        }
    }

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// An account added this much to its bond.
        Bonded { who: AccountId32, role: Bonder, amount: Balance },
        /// This much more of a bond is leaving. All that is leaving can be withdrawn at `free_at`.
        Unbonded { who: AccountId32, role: Bonder, amount: Balance, free_at: Nanos },
        /// This much of a bond is free again.
        Withdrawn { who: AccountId32, role: Bonder, amount: Balance },
        /// This much of a bond was lost. Challengers got `paid` of it, and the rest was burned.
        Slashed { who: AccountId32, role: Bonder, amount: Balance, paid: Balance },
        /// The parameters were replaced.
        ParamsChanged { params: BondParams },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// The amount is nothing, or would leave a bond of less than one XUSD or XE.
        TooLittle,
        /// The account has too little that is free.
        CannotPay,
        /// The account has not bonded that much.
        NotBonded,
        /// A validator must keep the governed bond until governance has removed it.
        InOffice,
        /// Nothing of the bond is leaving.
        NothingLeaving,
        /// The wait for this bond has not passed.
        TooEarly,
        /// The wait must be from a second to 365 days.
        BadParams,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Adds to the origin's bond: XUSD for a provider, and XE for a validator.
        #[pallet::call_index(0)]
        #[pallet::weight(T::WeightInfo::bond())]
        pub fn bond(origin: OriginFor<T>, role: Bonder, amount: Balance) -> DispatchResult {
            Self::do_bond(ensure_signed(origin)?, role, amount)
        }

        /// Starts the wait for this much of the origin's bond, and restarts it for what is leaving
        /// already. All of it can still be lost meanwhile.
        #[pallet::call_index(1)]
        #[pallet::weight(T::WeightInfo::unbond())]
        pub fn unbond(origin: OriginFor<T>, role: Bonder, amount: Balance) -> DispatchResult {
            Self::do_unbond(ensure_signed(origin)?, role, amount)
        }

        /// Frees the part of the origin's bond whose wait has passed.
        #[pallet::call_index(2)]
        #[pallet::weight(T::WeightInfo::withdraw())]
        pub fn withdraw(origin: OriginFor<T>, role: Bonder) -> DispatchResult {
            Self::do_withdraw(ensure_signed(origin)?, role)
        }

        /// Replaces the parameters. Validators in office keep their seats, and waits that have begun
        /// keep their ends.
        ///
        /// The origin must be root or two thirds of the council.
        #[pallet::call_index(3)]
        #[pallet::weight((T::WeightInfo::set_params(), DispatchClass::Operational))]
        pub fn set_params(origin: OriginFor<T>, params: BondParams) -> DispatchResult {
            T::GovernanceOrigin::ensure_origin(origin)?;
            ensure!(params.is_valid(), Error::<T>::BadParams);
            Parameters::<T>::put(params);
            Self::deposit_event(Event::ParamsChanged { params });
            Ok(())
        }
    }
}
