//! The list of validators, which governance changes and pallet-session follows.
//!
//! A change takes effect at the second session boundary after it.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod equivocation;
mod session;
mod weights;

pub use pallet::*;
pub use weights::WeightInfo;

// Reports are bare extrinsics, as GRANDPA's are. Their successor, `pallet::authorize`, needs
// version 5 general transactions, which polkadot.js cannot make.
#[allow(deprecated, clippy::let_unit_value)]
#[frame_support::pallet]
pub mod pallet {
    use crate::WeightInfo;
    use alloc::{boxed::Box, vec::Vec};
    use frame_support::pallet_prelude::*;
    use frame_system::{offchain::CreateBare, pallet_prelude::*};
    use tenure_clock::{Equivocation, MAX_VALIDATORS};
    use tenure_support::Clock;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config:
        frame_system::Config
        + pallet_session::Config<ValidatorId = <Self as frame_system::Config>::AccountId>
        + CreateBare<Call<Self>>
    {
        /// Who may change the list.
        type GovernanceOrigin: EnsureOrigin<Self::RuntimeOrigin>;
        /// The current slot.
        type Clock: Clock;
        /// The author keys of this session's validators, in pallet-session's order.
        type Authors: Get<Vec<tenure_clock::AuthorId>>;
        /// Whether the finality gadget would drop a change of validators in this block.
        type FinalityBusy: Get<bool>;
        /// The measured weights.
        type WeightInfo: WeightInfo;
    }

    /// The validators that governance has chosen, each with the slot at which it was added.
    #[pallet::storage]
    pub type Members<T: Config> =
        StorageValue<_, BoundedVec<(T::AccountId, u64), ConstU32<MAX_VALIDATORS>>, ValueQuery>;

    /// Blocks in a session.
    #[pallet::storage]
    pub type SessionBlocks<T> = StorageValue<_, u32, ValueQuery>;

    #[pallet::genesis_config]
    pub struct GenesisConfig<T: Config> {
        pub members: Vec<T::AccountId>,
        pub session_blocks: u32,
    }

    impl<T: Config> Default for GenesisConfig<T> {
        fn default() -> Self {
            Self { members: Vec::new(), session_blocks: 600 }
        }
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            assert!(self.session_blocks > 1, "validators: sessionBlocks must be at least 2");
            SessionBlocks::<T>::put(self.session_blocks);
            for who in &self.members {
                let added = Pallet::<T>::enlist(who.clone(), 0);
                assert!(added.is_ok(), "validators: members must be distinct, and at most 100");
            }
        }
    }

    #[pallet::event]
    #[pallet::generate_deposit(fn deposit_event)]
    pub enum Event<T: Config> {
        /// An account will join the validators.
        ValidatorAdded { who: T::AccountId },
        /// An account will leave the validators.
        ValidatorRemoved { who: T::AccountId },
        /// A validator sealed two blocks for one slot.
        EquivocationReported { who: T::AccountId, slot: u64 },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// The account has no session keys. It must call `session.setKeys` first.
        NoSessionKeys,
        /// The account is a validator already.
        AlreadyValidator,
        /// The account is not a validator.
        NotValidator,
        /// There are 100 validators already.
        TooManyValidators,
        /// The last validator cannot leave.
        LastValidator,
        /// The headers are not two different blocks that the offender sealed for one slot.
        BadEquivocationProof,
        /// The offence was reported already, or is older than the offender's appointment.
        StaleEquivocationProof,
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Adds a validator, which must have set its session keys.
        ///
        /// The origin must be root or two thirds of the council.
        #[pallet::call_index(0)]
        #[pallet::weight((<T as Config>::WeightInfo::add_validator(), DispatchClass::Operational))]
        pub fn add_validator(origin: OriginFor<T>, who: T::AccountId) -> DispatchResult {
            T::GovernanceOrigin::ensure_origin(origin)?;
            ensure!(Self::has_keys(&who), Error::<T>::NoSessionKeys);
            Self::enlist(who.clone(), T::Clock::slot())?;
            Self::deposit_event(Event::ValidatorAdded { who });
            Ok(())
        }

        /// Removes a validator, unless it is the last.
        ///
        /// The origin must be root or two thirds of the council.
        #[pallet::call_index(1)]
        #[pallet::weight((<T as Config>::WeightInfo::remove_validator(), DispatchClass::Operational))]
        pub fn remove_validator(origin: OriginFor<T>, who: T::AccountId) -> DispatchResult {
            T::GovernanceOrigin::ensure_origin(origin)?;
            Self::dismiss(who)
        }

        /// Reports an author who sealed two blocks for one slot, and removes it unless it is the
        /// last validator.
        ///
        /// Nodes send this by themselves, unsigned.
        #[pallet::call_index(2)]
        #[pallet::weight((<T as Config>::WeightInfo::report_equivocation(), DispatchClass::Operational))]
        pub fn report_equivocation(
            origin: OriginFor<T>,
            proof: Box<Equivocation<HeaderFor<T>>>,
        ) -> DispatchResult {
            ensure_none(origin)?;
            let (who, slot) = Self::offence(&proof)?;
            Self::deposit_event(Event::EquivocationReported { who: who.clone(), slot });
            Members::<T>::mutate(|members| {
                if let [(_, since)] = members.as_mut() {
                    *since = slot;
                }
            });
            match Members::<T>::get().len() {
                1 => Ok(()),
                _ => Self::dismiss(who),
            }
        }
    }

    #[pallet::validate_unsigned]
    impl<T: Config> ValidateUnsigned for Pallet<T> {
        type Call = Call<T>;

        fn validate_unsigned(_: TransactionSource, call: &Call<T>) -> TransactionValidity {
            let Call::report_equivocation { proof } = call else {
                return InvalidTransaction::Call.into();
            };
            let (offender, _) = Self::offence(proof).map_err(|error| match error {
                Error::BadEquivocationProof => InvalidTransaction::BadProof,
                _ => InvalidTransaction::Stale,
            })?;
            ValidTransaction::with_tag_prefix("AuthorEquivocation")
                .priority(TransactionPriority::MAX)
                .and_provides(offender)
                .longevity(64)
                .build()
        }
    }

    impl<T: Config> Pallet<T> {
        fn enlist(who: T::AccountId, since: u64) -> DispatchResult {
            Members::<T>::try_mutate(|members| {
                ensure!(
                    members.iter().all(|(member, _)| *member != who),
                    Error::<T>::AlreadyValidator
                );
                members.try_push((who, since)).map_err(|_| Error::<T>::TooManyValidators.into())
            })
        }

        fn dismiss(who: T::AccountId) -> DispatchResult {
            let mut members = Members::<T>::get();
            ensure!(members.iter().any(|(member, _)| *member == who), Error::<T>::NotValidator);
            members.retain(|(member, _)| *member != who);
            ensure!(!members.is_empty(), Error::<T>::LastValidator);
            Members::<T>::put(members);
            Self::deposit_event(Event::ValidatorRemoved { who });
            Ok(())
        }
    }
}
