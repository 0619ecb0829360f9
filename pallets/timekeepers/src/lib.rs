//! The timekeepers whose signed timestamps the chain believes. The runtime names it `Sys`.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod weights;

pub use pallet::*;
pub use weights::WeightInfo;

use alloc::vec::Vec;
use tenure_attestation::{Attestation, Nanos, PublicKey, Quorum, QuorumError, SetError};
use tenure_hash::Hash;

/// How many replaced sets are remembered.
pub const KEPT_SETS: u32 = 32;
/// The most sets that one list is tried against, which keeps the signature checks within the
/// caller's weight.
pub const MAX_SETS_TRIED: usize = 4;

#[frame_support::pallet]
pub mod pallet {
    use crate::{WeightInfo, KEPT_SETS};
    use alloc::vec::Vec;
    use frame_support::pallet_prelude::*;
    use frame_system::pallet_prelude::*;
    use sp_runtime::SaturatedConversion;
    use tenure_attestation::{Nanos, PublicKey, TimekeeperSet, MAX_TIMEKEEPERS};
    use tenure_support::Clock;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config {
        /// Who may change the set.
        type GovernanceOrigin: EnsureOrigin<Self::RuntimeOrigin>;
        /// The chain's time.
        type Clock: Clock;
        /// The measured weights.
        type WeightInfo: WeightInfo;
    }

    /// The trusted ed25519 keys, and how many of them make a quorum.
    #[pallet::storage]
    pub type Timekeepers<T> = StorageValue<_, TimekeeperSet>;

    /// The last 32 sets, oldest first, each with the time that it was replaced.
    #[pallet::storage]
    pub type Retired<T> =
        StorageValue<_, BoundedVec<(TimekeeperSet, Nanos), ConstU32<KEPT_SETS>>, ValueQuery>;

    #[pallet::genesis_config]
    #[derive(frame_support::DefaultNoBound)]
    pub struct GenesisConfig<T: Config> {
        /// Empty for a chain that starts without timekeepers.
        pub keys: Vec<sp_core::ed25519::Public>,
        pub threshold: u32,
        #[serde(skip)]
        pub _config: PhantomData<T>,
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            if !self.keys.is_empty() {
                let set =
                    TimekeeperSet::new(self.keys.iter().map(|key| key.0).collect(), self.threshold);
                Timekeepers::<T>::put(set.unwrap_or_else(|error| panic!("sys: {error}")));
            }
        }
    }

    #[pallet::event]
    #[pallet::generate_deposit(fn deposit_event)]
    pub enum Event<T: Config> {
        /// The set of timekeepers was replaced.
        TimekeepersChanged { set: TimekeeperSet },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// A timekeeper set needs at least one key.
        NoKeys,
        /// A timekeeper set holds at most 20 keys.
        TooManyKeys,
        /// A key is listed twice.
        DuplicateKey,
        /// A key is not a valid ed25519 public key.
        InvalidKey,
        /// The threshold is zero.
        ThresholdZero,
        /// The threshold is above the number of keys.
        ThresholdAboveKeys,
        /// The threshold is not above half of the keys.
        ThresholdNotMajority,
        /// The chain has no timekeepers.
        NoTimekeepers,
        /// A list holds at most 20 attestations.
        TooManyAttestations,
        /// Too few trusted timekeepers signed this identifier within ten minutes of the block.
        NotEnoughAttestations,
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Replaces the timekeepers. A removed key's attestations stop counting at once.
        ///
        /// The origin must be root or two thirds of the council. There must be 1 to 20 distinct
        /// ed25519 keys, and a threshold above half of them.
        #[pallet::call_index(0)]
        #[pallet::weight((T::WeightInfo::set_timekeepers(MAX_TIMEKEEPERS.min(keys.len().saturated_into())), DispatchClass::Operational))]
        pub fn set_timekeepers(
            origin: OriginFor<T>,
            keys: Vec<PublicKey>,
            threshold: u32,
        ) -> DispatchResult {
            T::GovernanceOrigin::ensure_origin(origin)?;
            let set = TimekeeperSet::new(keys, threshold).map_err(Error::<T>::from)?;
            if let Some(old) = Timekeepers::<T>::get() {
                Retired::<T>::mutate(|retired| {
                    if retired.is_full() {
                        retired.remove(0);
                    }
                    retired.force_push((old, T::Clock::now()));
                });
            }
            Timekeepers::<T>::put(&set);
            Self::deposit_event(Event::TimekeepersChanged { set });
            Ok(())
        }
    }
}

impl<T> From<SetError> for Error<T> {
    fn from(error: SetError) -> Self {
        match error {
            SetError::NoKeys => Self::NoKeys,
            SetError::TooManyKeys => Self::TooManyKeys,
            SetError::DuplicateKey => Self::DuplicateKey,
            SetError::InvalidKey => Self::InvalidKey,
            SetError::ThresholdZero => Self::ThresholdZero,
            SetError::ThresholdAboveKeys => Self::ThresholdAboveKeys,
            SetError::ThresholdNotMajority => Self::ThresholdNotMajority,
        }
    }
}

impl<T: Config> tenure_support::Timekeepers for Pallet<T> {
    fn witnessed(
        identifier: &Hash,
        attestations: &[Attestation],
        now: Nanos,
    ) -> Result<(Quorum, Vec<PublicKey>), sp_runtime::DispatchError> {
        let set = Timekeepers::<T>::get().ok_or(Error::<T>::NoTimekeepers)?;
        set.witnessed(identifier, attestations, now).map_err(|error| match error {
            QuorumError::TooManyAttestations => Error::<T>::TooManyAttestations.into(),
            QuorumError::NotEnough => Error::<T>::NotEnoughAttestations.into(),
        })
    }

    fn attested_by(identifier: &Hash, list: &[Attestation], from: Nanos, until: Nanos) -> bool {
        let current = Timekeepers::<T>::get().map(|set| (set, Nanos::MAX));
        let mut installed = Nanos::MIN;
        let sets = Retired::<T>::get().into_iter().chain(current);
        let in_force = sets.filter(|(_, replaced)| {
            core::mem::replace(&mut installed, *replaced) <= until && *replaced >= from
        });
        in_force.take(MAX_SETS_TRIED).any(|(set, _)| {
            set.quorum(identifier, list, until).is_ok_and(|quorum| quorum.not_after <= until)
        })
    }
}
