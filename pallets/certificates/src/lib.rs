//! Certificates of how fast a provider's machine is.
//!
//! A workload 3 certificate counts as soon as it is registered. One for workload 4 or 5 waits
//! until its provider has answered a challenge drawn from the blocks after it. From then on the
//! provider can be drawn for surprise runs, which show whether it has kept that speed.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod challenge;
mod registry;
mod roster;
mod surprises;
mod types;
mod weights;
mod worker;

pub use pallet::*;
pub use surprises::LONGEST_PROOF;
pub use types::{Params, Pending, Stored};
pub use weights::WeightInfo;

/// The most of a block, in percent, that ending unanswered challenges and draws may take.
pub const AGENDA_PERCENT: u64 = 1;

#[frame_support::pallet]
pub mod pallet {
    use crate::{Params, Pending, Stored, WeightInfo, AGENDA_PERCENT};
    use alloc::{boxed::Box, vec::Vec};
    use frame_support::{pallet_prelude::*, traits::fungible::MutateHold};
    use frame_system::pallet_prelude::*;
    use sp_runtime::AccountId32;
    use tenure_attestation::Attestation;
    use tenure_hash::Hash;
    use tenure_support::{attestation_count, Agenda, Clock, Timekeepers};
    use tenure_workload::{
        surprise::{Draw, Rules, Runs},
        v4::Proof,
        v5::ShortProof,
        SignedCertificate,
    };

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config:
        frame_system::Config<AccountId = AccountId32, RuntimeCall: From<Call<Self>>>
    {
        /// The runtime's reasons for holds.
        type RuntimeHoldReason: From<HoldReason>;
        /// XE.
        type Native: MutateHold<AccountId32, Balance = u128, Reason = Self::RuntimeHoldReason>;
        /// Who may change the parameters.
        type GovernanceOrigin: EnsureOrigin<Self::RuntimeOrigin>;
        /// The chain's time and recent blocks.
        type Clock: Clock;
        /// The judge of attestations.
        type Timekeepers: Timekeepers;
        /// The measured weights.
        type WeightInfo: WeightInfo;
    }

    #[pallet::composite_enum]
    pub enum HoldReason {
        /// A certificate's deposit.
        #[codec(index = 0)]
        Deposit,
    }

    /// The benchmark's size, the accepted workloads and the deadlines.
    #[pallet::storage]
    pub type Parameters<T> = StorageValue<_, Params, ValueQuery>;

    /// Certificates by hash: each provider's newest, and any that a lease names.
    #[pallet::storage]
    pub type Certificates<T> = StorageMap<_, Identity, Hash, Stored>;

    /// The hash of each provider's newest certificate.
    #[pallet::storage]
    pub type Current<T> = StorageMap<_, Blake2_128Concat, AccountId32, Hash>;

    /// Certificates whose challenge is still to be answered.
    #[pallet::storage]
    pub type Unproven<T> = StorageMap<_, Blake2_128Concat, AccountId32, Pending>;

    /// Providers whose answer is due, by big-endian block number.
    #[pallet::storage]
    pub type Due<T> = StorageDoubleMap<_, Identity, [u8; 4], Blake2_128Concat, AccountId32, ()>;

    /// Whether there are surprise runs, how often, and how long.
    #[pallet::storage]
    pub type SurpriseRules<T> = StorageValue<_, Rules, ValueQuery>;

    /// Each provider's last surprise runs. They outlast its certificates.
    #[pallet::storage]
    pub type Surprises<T> = StorageMap<_, Blake2_128Concat, AccountId32, Runs>;

    /// The surprise run that a provider owes.
    #[pallet::storage]
    pub type Draws<T> = StorageMap<_, Blake2_128Concat, AccountId32, Draw>;

    /// The providers that can be drawn, by their places from 0.
    #[pallet::storage]
    pub type Roster<T> = StorageMap<_, Twox64Concat, u32, AccountId32>;

    /// Each provider's place on the roster.
    #[pallet::storage]
    pub type Places<T> = StorageMap<_, Blake2_128Concat, AccountId32, u32>;

    /// A retired certificate that is kept, with its deposit, until its provider's next run ends.
    #[pallet::storage]
    pub type Retiring<T> = StorageMap<_, Blake2_128Concat, AccountId32, Hash>;

    /// How many providers are on the roster.
    #[pallet::storage]
    pub type Enrolled<T> = StorageValue<_, u32, ValueQuery>;

    pub(crate) type Deadlines<T> = Agenda<Due<T>, AccountId32>;

    #[pallet::genesis_config]
    #[derive(frame_support::DefaultNoBound)]
    pub struct GenesisConfig<T: Config> {
        pub params: Params,
        #[serde(default)]
        pub surprises: Rules,
        #[serde(skip)]
        pub _config: PhantomData<T>,
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            assert!(self.params.is_valid(T::Clock::history_blocks()), "certificates: bad params");
            assert!(self.surprises.is_valid(), "certificates: bad rules for surprises");
            Parameters::<T>::put(&self.params);
            SurpriseRules::<T>::put(self.surprises);
        }
    }

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// A certificate waits for its proof, which can be sent in these blocks.
        ChallengeIssued { provider: AccountId32, hash: Hash, from: u32, until: u32 },
        /// A certificate now counts.
        Certified { provider: AccountId32, hash: Hash, workload_version: u32, score: u64 },
        /// A challenge went unanswered, and its deposit was burned.
        ChallengeMissed { provider: AccountId32, deposit: u128 },
        /// A provider gave up its certificate.
        Retired { provider: AccountId32, hash: Hash },
        /// The parameters were replaced.
        ParamsChanged { params: Params },
        /// A provider must start a surprise run.
        SurpriseDrawn { provider: AccountId32 },
        /// A surprise run now counts.
        SurpriseProven { provider: AccountId32, score: u64 },
        /// A surprise run was not proven, and counts as the least score.
        SurpriseMissed { provider: AccountId32 },
        /// The rules for surprise runs were replaced.
        SurpriseRulesChanged { rules: Rules },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// The certificate is another provider's.
        WrongProvider,
        /// The provider's signature does not hold.
        BadSignature,
        /// This workload version is not accepted.
        WorkloadNotAccepted,
        /// The iterations are not the number that the chain demands.
        WrongIterations,
        /// The attested end is not after the attested start.
        EndNotAfterStart,
        /// The seed does not follow from the start attestations.
        WrongSeed,
        /// The score does not follow from the attested times.
        WrongScore,
        /// A time, the expiry or a root does not follow from the attestations.
        WrongTimes,
        /// The certificate has expired already.
        Expired,
        /// The provider has this certificate already, or a newer one.
        NotNewer,
        /// The provider must answer its open challenge first.
        ChallengeOpen,
        /// The provider has no open challenge.
        NoChallenge,
        /// The blocks that the challenge is drawn from are not all made yet.
        ChallengeNotReady,
        /// The proof does not show that the work was done.
        BadProof,
        /// There is no such certificate.
        NoCertificate,
        /// The account cannot pay the deposit in XE.
        CannotPayDeposit,
        /// A size or a deadline is out of bounds, or no known workload is accepted.
        BadParams,
        /// Too few of these timekeepers vouch for so short a run. Gather answers that agree.
        TimekeepersDisagree,
        /// The certificate is for another workload: 4 takes `prove`, and 5 takes `prove_short`.
        OtherWorkload,
        /// The provider owes no surprise run, or the time for it has passed.
        NotDrawn,
        /// The provider has reported this surprise run already.
        AlreadyReported,
        /// The surprise run began too long after its draw.
        StartedLate,
        /// This is not the challenge that the chain has drawn.
        OtherChallenge,
        /// `every_blocks` must be above 0, `start_secs` from 1 to 600, `one_in` from 1 to 64, and
        /// `tolerance_percent` at most 50.
        BadSurpriseRules,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            let weigh = |_: &AccountId32| T::WeightInfo::expire();
            let serve = |provider: &AccountId32| {
                Self::expire_draw(provider)?;
                Self::expire(provider)
            };
            Deadlines::<T>::run::<T>(AGENDA_PERCENT, T::WeightInfo::look(), weigh, serve)
                .saturating_add(Self::draw())
        }

        fn offchain_worker(_: BlockNumberFor<T>) {
            Self::certify();
        }

        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Registers a certificate, and holds a deposit in XE.
        ///
        /// The origin must be the provider. `start` attests the provider's key, and `end` the
        /// tagged hash of that key and the work proof. The chain derives every field again.
        #[pallet::call_index(0)]
        #[pallet::weight(T::WeightInfo::register(attestation_count(start).max(attestation_count(end))))]
        pub fn register(
            origin: OriginFor<T>,
            signed: Box<SignedCertificate>,
            start: Vec<Attestation>,
            end: Vec<Attestation>,
        ) -> DispatchResult {
            Self::do_register(ensure_signed(origin)?, *signed, &start, &end)
        }

        /// Answers the challenge to a workload 4 certificate, which then counts.
        ///
        /// The origin must be the provider. A wrong proof can be followed by a right one.
        #[pallet::call_index(1)]
        #[pallet::weight(T::WeightInfo::prove(proof.depth()))]
        pub fn prove(origin: OriginFor<T>, proof: Box<Proof>) -> DispatchResult {
            Self::do_prove(ensure_signed(origin)?, &proof)
        }

        /// Gives up the origin's certificate. The deposit returns once no lease names it.
        ///
        /// While surprise runs are on, it also waits for the end of the next. If they are turned off
        /// before that, this call returns it.
        #[pallet::call_index(2)]
        #[pallet::weight(T::WeightInfo::retire())]
        pub fn retire(origin: OriginFor<T>) -> DispatchResult {
            Self::do_retire(ensure_signed(origin)?)
        }

        /// Replaces the parameters. An open challenge keeps the ones that it began under.
        ///
        /// The origin must be root or two thirds of the council.
        #[pallet::call_index(3)]
        #[pallet::weight((T::WeightInfo::set_params(), DispatchClass::Operational))]
        pub fn set_params(origin: OriginFor<T>, params: Params) -> DispatchResult {
            T::GovernanceOrigin::ensure_origin(origin)?;
            ensure!(params.is_valid(T::Clock::history_blocks()), Error::<T>::BadParams);
            Parameters::<T>::put(&params);
            Self::deposit_event(Event::ParamsChanged { params });
            Ok(())
        }

        /// Answers the challenge to a workload 5 certificate, which then counts.
        ///
        /// The origin must be the provider. A wrong proof can be followed by a right one.
        #[pallet::call_index(4)]
        // What follows the verdict is a part of what `register` does for workload 3, and enrolling.
        #[pallet::weight(T::WeightInfo::check_short(proof.length())
            .saturating_add(T::WeightInfo::register(0))
            .saturating_add(T::DbWeight::get().reads_writes(2, 3)))]
        pub fn prove_short(origin: OriginFor<T>, proof: ShortProof) -> DispatchResult {
            Self::do_prove_short(ensure_signed(origin)?, &proof)
        }

        /// Commits to the surprise run that the origin was drawn for. It is free if it succeeds.
        ///
        /// `start` attests the tagged hash of the draw's nonce and `salt`, and `end` that of the
        /// nonce and the work proof.
        #[pallet::call_index(5)]
        #[pallet::weight(T::WeightInfo::report_surprise(attestation_count(start).max(attestation_count(end))))]
        pub fn report_surprise(
            origin: OriginFor<T>,
            salt: Hash,
            work_proof: Hash,
            start: Vec<Attestation>,
            end: Vec<Attestation>,
        ) -> DispatchResultWithPostInfo {
            Self::do_report(&ensure_signed(origin)?, (&salt, work_proof), &start, &end)?;
            Ok(Pays::No.into())
        }

        /// Answers the challenge to the origin's surprise run. A right proof is free, and a wrong
        /// one is a miss.
        ///
        /// It names the challenge, so that a proof for another fork's is refused, and no miss.
        #[pallet::call_index(6)]
        // What follows the verdict is a part of what `expire` does.
        #[pallet::weight(T::WeightInfo::check_short(proof.length()).saturating_add(T::WeightInfo::expire()))]
        pub fn prove_surprise(
            origin: OriginFor<T>,
            challenge: Hash,
            proof: ShortProof,
        ) -> DispatchResultWithPostInfo {
            Ok(Self::do_prove_surprise(&ensure_signed(origin)?, &challenge, &proof)?.into())
        }

        /// Replaces the rules for surprise runs, or turns them on or off.
        ///
        /// The origin must be root or two thirds of the council.
        #[pallet::call_index(7)]
        #[pallet::weight((T::WeightInfo::set_surprise_rules(), DispatchClass::Operational))]
        pub fn set_surprise_rules(origin: OriginFor<T>, params: Rules) -> DispatchResult {
            T::GovernanceOrigin::ensure_origin(origin)?;
            ensure!(params.is_valid(), Error::<T>::BadSurpriseRules);
            SurpriseRules::<T>::put(params);
            Self::deposit_event(Event::SurpriseRulesChanged { rules: params });
            Ok(())
        }
    }
}
