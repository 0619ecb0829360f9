//! The runtime's side of the proof-of-time clock.
//!
//! The consensus client checks the AES work. This pallet ties the checkpoints to the header, says
//! what the next slots' inputs are, and remembers recent blocks for the other pallets.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod history;
mod injection;
mod weights;
mod wiring;

pub use pallet::*;
pub use weights::WeightInfo;

#[frame_support::pallet]
pub mod pallet {
    use crate::WeightInfo;
    use alloc::vec::Vec;
    use frame_support::{pallet_prelude::*, traits::Time};
    use frame_system::pallet_prelude::*;
    use sp_runtime::SaturatedConversion;
    use tenure_clock::{AuthorId, BlockRecord, Claim, ClockConfig, ClockInherent, MAX_VALIDATORS};
    use tenure_pot::{Checkpoints, Iterations, Schedule, Slot};

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);
    /// A slip of the finger must not make a slot so long that no block can undo it.
    const MAX_GROWTH: u64 = 16;
    /// Nor so short that blocks race.
    const MAX_FALL: u64 = 2;

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config {
        /// Who may change the iterations.
        type GovernanceOrigin: EnsureOrigin<Self::RuntimeOrigin>;
        /// The block's timestamp, in milliseconds.
        type Time: Time<Moment = u64>;
        /// The places in [`Authors`] of those that may author no more.
        type Barred: Get<Vec<usize>>;
        /// The measured weights.
        type WeightInfo: WeightInfo;
    }

    /// The clock's genesis values.
    #[pallet::storage]
    pub type Configuration<T> = StorageValue<_, ClockConfig, ValueQuery>;

    /// The slot that this block claimed.
    #[pallet::storage]
    pub type CurrentSlot<T> = StorageValue<_, Slot, ValueQuery>;

    /// That slot's global randomness. It is public some slots before the block is.
    #[pallet::storage]
    pub type Randomness<T> = StorageValue<_, [u8; 32], ValueQuery>;

    /// The iterations of the slots after this block's proofs, and any injection among them.
    #[pallet::storage]
    pub type SlotSchedule<T> = StorageValue<_, Schedule, ValueQuery>;

    /// The count that the next injection will bring in.
    #[pallet::storage]
    pub type NextIterations<T> = StorageValue<_, Iterations>;

    /// Entropy that waits for its injection, by the block that gave it.
    #[pallet::storage]
    pub type Entropy<T> = StorageMap<_, Twox64Concat, u32, [u8; 32]>;

    /// The keys that may author the next block.
    #[pallet::storage]
    pub type Authors<T> =
        StorageValue<_, BoundedVec<AuthorId, ConstU32<MAX_VALIDATORS>>, ValueQuery>;

    /// The block that put those keys in.
    #[pallet::storage]
    pub type AuthorsSince<T> = StorageValue<_, u32, ValueQuery>;

    /// The newest block that each of those authors has reported as final.
    #[pallet::storage]
    pub type FinalityReports<T> =
        StorageValue<_, BoundedVec<u32, ConstU32<MAX_VALIDATORS>>, ValueQuery>;

    /// Recent blocks, by number.
    #[pallet::storage]
    pub type History<T> = StorageMap<_, Twox64Concat, u32, BlockRecord>;

    #[pallet::genesis_config]
    pub struct GenesisConfig<T: Config> {
        pub config: ClockConfig,
        /// AES encryptions in a slot.
        pub iterations: u64,
        #[serde(skip)]
        pub _config: PhantomData<T>,
    }

    impl<T: Config> Default for GenesisConfig<T> {
        fn default() -> Self {
            Self { config: ClockConfig::default(), iterations: 206_557_520, _config: PhantomData }
        }
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            self.config.check().unwrap_or_else(|fault| panic!("clock: {fault}"));
            let iterations =
                Iterations::new(self.iterations).unwrap_or_else(|e| panic!("clock: {e}"));
            Configuration::<T>::put(self.config);
            SlotSchedule::<T>::put(Schedule { iterations, injection: None });
        }
    }

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// The next injection will bring in a new count.
        IterationsQueued { iterations: u64 },
        /// Entropy will be mixed into this slot's seed, and this count holds from there on.
        InjectionScheduled { slot: Slot, iterations: u64 },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// The header has no slot claim, or claims a slot that cannot follow its parent's.
        BadClaim,
        /// The checkpoints are not those of the slots that the header names.
        WrongCheckpoints,
        /// Iterations must be a positive multiple of 16.
        BadIterations,
        /// One change may raise the iterations at most sixteenfold.
        IterationsGrowTooFast,
        /// One change may at most halve the iterations.
        IterationsFallTooFast,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            T::WeightInfo::remember_block()
        }

        fn on_finalize(_: BlockNumberFor<T>) {
            Self::remember_block();
        }
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Carries the proofs of the slots since the parent, and the author's finalised block.
        ///
        /// This is an inherent: every block has exactly one, and no account can send it.
        #[pallet::call_index(0)]
        #[pallet::weight((T::WeightInfo::advance(checkpoints.len().saturated_into()), DispatchClass::Mandatory))]
        pub fn advance(
            origin: OriginFor<T>,
            checkpoints: Vec<Checkpoints>,
            finalized: u32,
        ) -> DispatchResult {
            ensure_none(origin)?;
            let claim = Self::claim().ok_or(Error::<T>::BadClaim)?;
            let (config, parent) = (Configuration::<T>::get(), CurrentSlot::<T>::get());
            ensure!(config.may_follow(parent, claim.slot), Error::<T>::BadClaim);
            ensure!(
                claim.is_proven_by(&config, parent, &checkpoints),
                Error::<T>::WrongCheckpoints
            );
            CurrentSlot::<T>::put(claim.slot);
            Randomness::<T>::put(claim.output.randomness());
            Self::update_schedule(&config, &claim);
            Self::note_finality(claim.author_index, finalized);
            Ok(())
        }

        /// Sets the iterations of a slot, from the next entropy injection on.
        ///
        /// The origin must be root or two thirds of the council. The new count is from half of the
        /// one in force to sixteen times it.
        #[pallet::call_index(1)]
        #[pallet::weight((T::WeightInfo::set_iterations(), DispatchClass::Operational))]
        pub fn set_iterations(origin: OriginFor<T>, iterations: u64) -> DispatchResult {
            T::GovernanceOrigin::ensure_origin(origin)?;
            let next = Iterations::new(iterations).map_err(|_| Error::<T>::BadIterations)?;
            let current = SlotSchedule::<T>::get().iterations.get();
            ensure!(
                iterations <= current.saturating_mul(MAX_GROWTH),
                Error::<T>::IterationsGrowTooFast
            );
            ensure!(iterations >= current / MAX_FALL, Error::<T>::IterationsFallTooFast);
            NextIterations::<T>::put(next);
            Self::deposit_event(Event::IterationsQueued { iterations });
            Ok(())
        }
    }

    #[pallet::inherent]
    impl<T: Config> ProvideInherent for Pallet<T> {
        type Call = Call<T>;
        type Error = MakeFatalError<()>;
        const INHERENT_IDENTIFIER: InherentIdentifier = tenure_clock::INHERENT_IDENTIFIER;

        fn create_inherent(data: &InherentData) -> Option<Call<T>> {
            let ClockInherent { checkpoints, finalized } =
                data.get_data(&Self::INHERENT_IDENTIFIER).ok()??;
            Some(Call::advance { checkpoints, finalized })
        }

        fn is_inherent_required(_: &InherentData) -> Result<Option<Self::Error>, Self::Error> {
            Ok(Some(().into()))
        }

        fn is_inherent(call: &Call<T>) -> bool {
            matches!(call, Call::advance { .. })
        }
    }

    impl<T: Config> Pallet<T> {
        pub(crate) fn claim() -> Option<Claim> {
            Claim::find(&frame_system::Pallet::<T>::digest()).ok()
        }

        /// The rules for the next block.
        pub fn rules() -> tenure_clock::Rules {
            let (mut authors, barred) = (Authors::<T>::get().into_inner(), T::Barred::get());
            // If the only one left were away, no block could ever bring in the next set.
            if authors.len().saturating_sub(barred.len()) >= 2 {
                for (_, key) in authors.iter_mut().enumerate().filter(|(at, _)| barred.contains(at))
                {
                    *key = tenure_clock::nobody();
                }
            }
            tenure_clock::Rules {
                config: Configuration::<T>::get(),
                schedule: SlotSchedule::<T>::get(),
                authors,
            }
        }
    }
}
