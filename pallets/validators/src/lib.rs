//! The list of validators, which governance changes and pallet-session follows.
//!
//! A change takes effect at the second session boundary after it. A validator that is reported for
//! a double block or a double vote stops authoring at once, and its bond is burned.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod equivocation;
mod finality;
pub mod migrations;
mod session;
mod weights;

pub use equivocation::DoubleVote;
pub use finality::{VoterSet, KEPT_SETS};
pub use pallet::*;
pub use weights::WeightInfo;

// Released programs send reports of double blocks as bare extrinsics, which `ValidateUnsigned` judges.
#[allow(deprecated, clippy::let_unit_value)]
#[frame_support::pallet]
pub mod pallet {
    use crate::{DoubleVote, VoterSet, WeightInfo};
    use alloc::{boxed::Box, vec::Vec};
    use frame_support::pallet_prelude::*;
    use frame_system::{offchain::CreateAuthorizedTransaction, pallet_prelude::*};
    use sp_consensus_grandpa::SetId;
    use tenure_clock::{Equivocation, MAX_VALIDATORS};
    use tenure_support::{Bonds, Clock};

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(2);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config:
        frame_system::Config<AccountId = sp_runtime::AccountId32>
        + pallet_session::Config<ValidatorId = <Self as frame_system::Config>::AccountId>
        + pallet_grandpa::Config
        + CreateAuthorizedTransaction<Call<Self>>
    {
        /// Who may change the list.
        type GovernanceOrigin: EnsureOrigin<Self::RuntimeOrigin>;
        /// The current slot.
        type Clock: Clock;
        /// The author keys of this session's validators, in pallet-session's order.
        type Authors: Get<Vec<tenure_clock::AuthorId>>;
        /// Validators' bonds.
        type Bonds: Bonds;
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

    /// Reported validators that have not left yet. They may author no more.
    #[pallet::storage]
    pub type Barred<T: Config> =
        StorageValue<_, BoundedVec<T::AccountId, ConstU32<{ 2 * MAX_VALIDATORS }>>, ValueQuery>;

    /// Who held which key in the recent sets of GRANDPA's voters.
    #[pallet::storage]
    pub type VoterSets<T: Config> = StorageMap<_, Twox64Concat, SetId, VoterSet<T::AccountId>>;

    /// For each account that was ever reported, the first set that it still answers for.
    #[pallet::storage]
    pub type AnswersFrom<T: Config> = StorageMap<_, Blake2_128Concat, T::AccountId, SetId>;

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
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// An account will join the validators.
        ValidatorAdded { who: T::AccountId },
        /// An account will leave the validators.
        ValidatorRemoved { who: T::AccountId },
        /// A validator sealed two blocks for one slot.
        EquivocationReported { who: T::AccountId, slot: u64 },
        /// A validator cast two different votes in one round of GRANDPA.
        DoubleVoteReported { who: T::AccountId, set_id: SetId, round: u64 },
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
        /// The votes are not two different ones that the offender signed in one round.
        BadDoubleVote,
        /// The account has bonded less XE than a new validator must. It can call `bonds.bond`.
        BondTooSmall,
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
        /// Adds a validator, which must have set its session keys and posted the governed bond.
        ///
        /// The origin must be root or two thirds of the council.
        #[pallet::call_index(0)]
        #[pallet::weight((<T as Config>::WeightInfo::add_validator(), DispatchClass::Operational))]
        pub fn add_validator(origin: OriginFor<T>, who: T::AccountId) -> DispatchResult {
            T::GovernanceOrigin::ensure_origin(origin)?;
            ensure!(Self::has_keys(&who), Error::<T>::NoSessionKeys);
            Self::enlist(who.clone(), T::Clock::slot())?;
            ensure!(T::Bonds::may_validate(&who), Error::<T>::BondTooSmall);
            Barred::<T>::mutate(|barred| barred.retain(|other| *other != who));
            if AnswersFrom::<T>::contains_key(&who) {
                Self::close_votes(&who);
            }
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
        #[pallet::authorize(|_, proof| Self::admit(Self::double_block(proof).map(|(who, _)| who)))]
        #[pallet::weight_of_authorize(<T as Config>::WeightInfo::report_equivocation())]
        pub fn report_equivocation(
            origin: OriginFor<T>,
            proof: Box<Equivocation<HeaderFor<T>>>,
        ) -> DispatchResult {
            ensure_authorized(origin.clone()).or_else(|_| ensure_none(origin))?;
            let (who, slot) = Self::double_block(&proof)?;
            Self::deposit_event(Event::EquivocationReported { who: who.clone(), slot });
            Self::punish(who, slot)
        }

        /// Reports a validator that cast two different votes in one round of GRANDPA, and removes
        /// it unless it is the last.
        ///
        /// Nodes send this by themselves, unsigned.
        #[pallet::call_index(3)]
        #[pallet::weight((<T as Config>::WeightInfo::report_double_vote(), DispatchClass::Operational))]
        #[pallet::authorize(|_, proof| Self::admit(Self::double_vote(proof)))]
        #[pallet::weight_of_authorize(<T as Config>::WeightInfo::report_double_vote())]
        pub fn report_double_vote(
            origin: OriginFor<T>,
            proof: Box<DoubleVote<T>>,
        ) -> DispatchResult {
            ensure_authorized(origin)?;
            let (who, set_id, round) = (Self::double_vote(&proof)?, proof.set_id(), proof.round());
            Self::deposit_event(Event::DoubleVoteReported { who: who.clone(), set_id, round });
            Self::punish(who, T::Clock::slot())
        }
    }

    #[pallet::validate_unsigned]
    impl<T: Config> ValidateUnsigned for Pallet<T> {
        type Call = Call<T>;

        fn validate_unsigned(_: TransactionSource, call: &Call<T>) -> TransactionValidity {
            let Call::report_equivocation { proof } = call else {
                return InvalidTransaction::Call.into();
            };
            Self::admit(Self::double_block(proof).map(|(who, _)| who)).map(|(valid, _)| valid)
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

        pub(crate) fn dismiss(who: T::AccountId) -> DispatchResult {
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
