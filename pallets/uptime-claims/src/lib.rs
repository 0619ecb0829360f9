//! Uptime claims, and disputes about them.
//!
//! A claim is a root and counts. It is paid without a call, unless it fails its audit or a dispute
//! in its window. A challenge opens one interval; a review decides one epoch's weak ones.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod audits;
mod batches;
mod challenges;
mod claims;
mod duties;
mod evidence;
mod probes;
mod reviews;
mod weights;

pub use duties::Duty;
pub use pallet::*;
pub use tenure_lease::disputes::{
    Challenge, ClaimRecord, Dispute, Review, SentinelSet, Verdict, AUDITOR, MAX_CHALLENGES,
    MAX_SENTINELS,
};
pub use weights::WeightInfo;

/// The most of a block, in percent, that paying claims and applying their deadlines takes
/// ahead of transactions.
pub const AGENDA_PERCENT: u64 = 30;

#[frame_support::pallet]
pub mod pallet {
    use crate::{ClaimRecord, Dispute, SentinelSet, Verdict};
    use crate::{WeightInfo, AGENDA_PERCENT};
    use alloc::{boxed::Box, vec::Vec};
    use frame_support::{pallet_prelude::*, traits::fungible::MutateHold};
    use frame_system::pallet_prelude::*;
    use sp_runtime::AccountId32;
    use tenure_attestation::{Attestation, Signature};
    use tenure_lease::{
        batch::{Answer, MAX_ANSWERS, MAX_BATCH},
        disputes::MaxSentinels,
        Balance, LeaseId,
    };
    use tenure_support::{
        attestation_count, Agenda, Bonds, Clock, Earnings, Leases, Room, Timekeepers,
    };
    use tenure_uptime::{Claim, Counts, EpochOpening, Opening, SignedHeartbeat, Target, WeakFate};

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
        /// Who may change the sentinels.
        type GovernanceOrigin: EnsureOrigin<Self::RuntimeOrigin>;
        /// The chain's time and recent blocks.
        type Clock: Clock;
        /// The judge of attestations.
        type Timekeepers: Timekeepers;
        /// The leases that claims are about.
        type Leases: Leases;
        /// Who pays the sentinels.
        type Earnings: Earnings;
        /// Providers' bonds.
        type Bonds: Bonds;
        /// Micro-XE held for a claim until it is paid.
        #[pallet::constant]
        type ClaimDeposit: Get<Balance>;
        /// The measured weights.
        type WeightInfo: WeightInfo;
    }

    #[pallet::extra_constants]
    impl<T: Config> Pallet<T> {
        /// The challenger in the chain's own audits. Nobody has its key.
        #[pallet::constant_name(Auditor)]
        fn auditor() -> AccountId32 {
            crate::AUDITOR
        }
    }

    #[pallet::composite_enum]
    pub enum HoldReason {
        /// XE for the storage of a claim.
        #[codec(index = 0)]
        Deposit,
        /// XUSD behind a challenge or a contest.
        #[codec(index = 1)]
        Bond,
    }

    /// Claims that are not paid yet, by lease and index.
    #[pallet::storage]
    pub type Claims<T> = StorageDoubleMap<_, Identity, LeaseId, Twox64Concat, u32, ClaimRecord>;

    /// What has been raised about a claim, which may not be made yet, by lease and index.
    #[pallet::storage]
    pub type Disputes<T> = StorageDoubleMap<_, Identity, LeaseId, Twox64Concat, u32, Dispute>;

    /// Claims whose audit is yet to be drawn, with the last block that it is drawn from.
    #[pallet::storage]
    pub type Undrawn<T> = StorageDoubleMap<_, Identity, LeaseId, Twox64Concat, u32, u32>;

    /// The accounts that probe leases, and how many of them make a verdict.
    #[pallet::storage]
    pub type Sentinels<T> = StorageValue<_, SentinelSet, ValueQuery>;

    /// What each sentinel found, by lease and epoch, until there is a verdict.
    #[pallet::storage]
    pub type Probes<T> = StorageDoubleMap<
        _,
        Identity,
        LeaseId,
        Twox64Concat,
        u32,
        BoundedVec<(AccountId32, Verdict), MaxSentinels>,
        ValueQuery,
    >;

    /// Who has reported on an epoch that has a verdict: a bit for each place among the sentinels.
    /// When the set changes, the points for unpaid claims stay with the places.
    #[pallet::storage]
    pub type Reporters<T> =
        StorageDoubleMap<_, Identity, LeaseId, Twox64Concat, u32, u16, ValueQuery>;

    /// Claims that need looking at, by big-endian block number.
    #[pallet::storage]
    pub type Due<T> = StorageDoubleMap<_, Identity, [u8; 4], Identity, (LeaseId, u32), ()>;

    pub(crate) type Deadlines<T> = Agenda<Due<T>, (LeaseId, u32)>;

    #[pallet::genesis_config]
    #[derive(frame_support::DefaultNoBound)]
    pub struct GenesisConfig<T: Config> {
        pub sentinels: Vec<AccountId32>,
        pub quorum: u32,
        #[serde(skip)]
        pub _config: PhantomData<T>,
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            let set = SentinelSet::new(self.sentinels.clone(), self.quorum);
            Sentinels::<T>::put(
                set.expect("uptimeClaims: the sentinels or their quorum are invalid"),
            );
        }
    }

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// A claim was made. It can be disputed up to and including block `closes_at`.
        Claimed { lease: LeaseId, index: u32, counts: Counts, closes_at: u32 },
        /// The provider must open `target` by block `deadline`.
        Challenged {
            lease: LeaseId,
            index: u32,
            target: Target,
            challenger: AccountId32,
            deadline: u32,
        },
        /// A challenge was answered, and the provider was paid `reward` from its bond.
        ChallengeAnswered { lease: LeaseId, index: u32, target: Target, reward: Balance },
        /// A challenge was not answered in time. The provider loses the claim, and its stake too
        /// unless the challenger is the auditor.
        ChallengeLost { lease: LeaseId, index: u32, target: Target, challenger: AccountId32 },
        /// The provider signed two heartbeats for one interval. It loses that claim and its stake.
        EquivocationProven { lease: LeaseId, sequence: u32, accuser: AccountId32 },
        /// The consumer denies an epoch's weak intervals.
        Contested { lease: LeaseId, epoch: u32 },
        /// A sentinel probed a lease.
        Probed { lease: LeaseId, epoch: u32, sentinel: AccountId32, finding: Verdict },
        /// A quorum of sentinels agrees about an epoch.
        VerdictReached { lease: LeaseId, epoch: u32, verdict: Verdict },
        /// An epoch was opened, and its `weak` intervals met this fate.
        EpochDecided { lease: LeaseId, epoch: u32, weak: u16, fate: WeakFate },
        /// An epoch was not opened in time, and all of it counts as missed.
        EpochForfeited { lease: LeaseId, epoch: u32 },
        /// The sentinels were replaced.
        SentinelsChanged { set: SentinelSet },
        /// The claim or the answer at this place in a batch, from 0, was refused.
        Skipped { place: u32, error: DispatchError },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// There is no such lease.
        UnknownLease,
        /// The lease is not running.
        NotActive,
        /// Only the lease's provider may do that.
        NotProvider,
        /// Only the lease's consumer, or its heartbeat key's account, may do that.
        NotConsumer,
        /// This is not the lease's next claim.
        WrongClaimIndex,
        /// The claim covers time that has not passed.
        ClaimTooEarly,
        /// The claim is overdue, or is hardened and too old to be checked. It may only be empty.
        ClaimTooOld,
        /// The counts add up to more intervals than the claim covers.
        TooManyIntervals,
        /// The provider's signature does not hold for this lease.
        BadProviderSignature,
        /// The consumer's signature does not hold for this lease.
        BadConsumerSignature,
        /// The account has too little XE for the claim's deposit.
        CannotPayDeposit,
        /// The account has too little XUSD for the bond.
        CannotPayBond,
        /// There is no such claim, or it has been paid.
        UnknownClaim,
        /// The claim's dispute window has closed.
        WindowClosed,
        /// The claim has no such interval.
        NoSuchInterval,
        /// That interval is being challenged already.
        AlreadyChallenged,
        /// The claim's eight places for challenges are taken, or kept for its audit and its consumer.
        QueueFull,
        /// No open challenge asks for that interval.
        NoSuchChallenge,
        /// The paths do not lead to the claim's root.
        BadPath,
        /// The heartbeat's sequence number or time is not that of its interval.
        WrongTime,
        /// The heartbeat cites a block with another proof-of-time output, or a later block.
        BadAnchor,
        /// The lease is hardened, and the heartbeat cites a block that was no longer recent.
        StaleAnchor,
        /// The lease is hardened, and no quorum attested this epoch in time.
        EpochNotAttested,
        /// The two heartbeats are the same, or are for different intervals.
        NotEquivocation,
        /// The epoch is not part of the lease, or has not begun.
        NoSuchEpoch,
        /// The epoch has been contested or decided already.
        AlreadyReviewed,
        /// The consumer countersigned this claim.
        ClaimCountersigned,
        /// No contest, verdict or confirmation bears on this epoch.
        NothingToDecide,
        /// Only a sentinel may do that.
        NotSentinel,
        /// The sentinel has reported on this epoch already.
        AlreadyProbed,
        /// The epoch is claimed, or ended more than an epoch ago.
        ProbeTooLate,
        /// There must be at most 16 distinct sentinels, and a quorum above half of them.
        BadSentinels,
        /// An answer carries at most 20 attestations.
        TooManyAttestations,
        /// The batch holds nothing.
        EmptyBatch,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            Self::attend_due(Room::Share(AGENDA_PERCENT))
        }

        fn on_idle(_: BlockNumberFor<T>, rest: Weight) -> Weight {
            Self::attend_due(Room::Rest(rest))
        }

        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Makes the lease's next claim, once all of its intervals have passed.
        ///
        /// The origin must be the provider. A deposit in XE is held until the claim is paid. Without
        /// a countersignature, the chain challenges four of its strong and medium intervals.
        #[pallet::call_index(0)]
        #[pallet::weight(T::WeightInfo::claim())]
        pub fn claim(
            origin: OriginFor<T>,
            lease: LeaseId,
            claim: Claim,
        ) -> DispatchResultWithPostInfo {
            Ok(Self::claim_alone(&ensure_signed(origin)?, lease, claim)?.into())
        }

        /// Demands that one interval of a claim be opened, and holds a bond in XUSD.
        ///
        /// Anyone may, in the claim's window. Without an answer the provider loses its stake, and
        /// every unpaid claim that is not countersigned. With one, half of the bond is burned and
        /// half goes to the provider.
        #[pallet::call_index(1)]
        #[pallet::weight(T::WeightInfo::challenge())]
        pub fn challenge(
            origin: OriginFor<T>,
            lease: LeaseId,
            index: u32,
            target: Target,
        ) -> DispatchResult {
            Self::do_challenge(ensure_signed(origin)?, lease, index, target)
        }

        /// Answers every open challenge to the interval that `opening` proves.
        ///
        /// Anyone may, and a good answer pays no fee. A bad one changes nothing. `attestations`
        /// are those of the interval's epoch, and only a hardened lease needs them.
        #[pallet::call_index(2)]
        #[pallet::weight(T::WeightInfo::answer(attestation_count(attestations)))]
        pub fn answer(
            origin: OriginFor<T>,
            lease: LeaseId,
            index: u32,
            opening: Box<Opening>,
            attestations: Vec<Attestation>,
        ) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            Ok((Self::answer_alone(lease, index, &opening, &attestations)?, Pays::No).into())
        }

        /// Proves that the provider signed two heartbeats for one interval.
        ///
        /// Anyone may, until the lease closes. It has the effect of a lost challenge.
        #[pallet::call_index(3)]
        #[pallet::weight(T::WeightInfo::report_equivocation())]
        pub fn report_equivocation(
            origin: OriginFor<T>,
            lease: LeaseId,
            first: Box<SignedHeartbeat>,
            second: Box<SignedHeartbeat>,
        ) -> DispatchResult {
            Self::do_report_equivocation(ensure_signed(origin)?, lease, &first, &second)
        }

        /// Denies the weak intervals of an epoch, claimed or not, and holds a bond in XUSD.
        ///
        /// The origin must be the consumer or its heartbeat key's account. The sentinels decide:
        /// *down* refunds the intervals, and *up* burns their value from the bond. Without a
        /// verdict the intervals are paid for but earn nothing, and a tenth of their value is burned
        /// from the bond. The provider may leave for a grace period. After a verdict, a contest
        /// changes nothing, and no bond is held.
        #[pallet::call_index(4)]
        #[pallet::weight(T::WeightInfo::contest())]
        pub fn contest(origin: OriginFor<T>, lease: LeaseId, epoch: u32) -> DispatchResult {
            Self::do_contest(ensure_signed(origin)?, lease, epoch)
        }

        /// Opens a claimed epoch's counts, and decides its weak intervals, once.
        ///
        /// Anyone may with a verdict, or with the heartbeat key's `confirmation`, which makes the
        /// intervals medium. With only a contest, the origin must be the provider. A decision pays
        /// no fee.
        #[pallet::call_index(5)]
        #[pallet::weight(T::WeightInfo::open_epoch())]
        pub fn open_epoch(
            origin: OriginFor<T>,
            lease: LeaseId,
            opening: EpochOpening,
            confirmation: Option<Signature>,
        ) -> DispatchResultWithPostInfo {
            Self::do_open_epoch(ensure_signed(origin)?, lease, &opening, confirmation)?;
            Ok(Pays::No.into())
        }

        /// Reports what a probe of a running lease found, once an epoch.
        ///
        /// The origin must be a sentinel. A report that counts pays no fee.
        #[pallet::call_index(6)]
        #[pallet::weight(T::WeightInfo::report_probe())]
        pub fn report_probe(
            origin: OriginFor<T>,
            lease: LeaseId,
            epoch: u32,
            finding: Verdict,
        ) -> DispatchResultWithPostInfo {
            Self::do_report_probe(ensure_signed(origin)?, lease, epoch, finding)?;
            Ok(Pays::No.into())
        }

        /// Replaces the sentinels. No accounts and a quorum of 0 turn them off.
        ///
        /// The origin must be root or two thirds of the council.
        #[pallet::call_index(7)]
        #[pallet::weight((T::WeightInfo::set_sentinels(), DispatchClass::Operational))]
        pub fn set_sentinels(
            origin: OriginFor<T>,
            accounts: Vec<AccountId32>,
            quorum: u32,
        ) -> DispatchResult {
            T::GovernanceOrigin::ensure_origin(origin)?;
            let set = SentinelSet::new(accounts, quorum).ok_or(Error::<T>::BadSentinels)?;
            Sentinels::<T>::put(&set);
            Self::deposit_event(Event::SentinelsChanged { set });
            Ok(())
        }

        /// Makes each of `claims` as `claim` does. One that is refused is skipped, with an event.
        #[pallet::call_index(8)]
        #[pallet::weight(T::WeightInfo::claim().saturating_mul(claims.len().max(1) as u64))]
        pub fn claim_many(
            origin: OriginFor<T>,
            claims: BoundedVec<(LeaseId, Claim), ConstU32<MAX_BATCH>>,
        ) -> DispatchResultWithPostInfo {
            Ok(Self::claim_batch(&ensure_signed(origin)?, &claims)?.into())
        }

        /// Gives each of `answers` as `answer` does. A bad one is skipped, with an event.
        ///
        /// Anyone may. It pays no fee if all of them are good.
        #[pallet::call_index(9)]
        #[pallet::weight(Pallet::<T>::answers_weight(answers))]
        pub fn answer_many(
            origin: OriginFor<T>,
            answers: BoundedVec<Answer, ConstU32<MAX_ANSWERS>>,
        ) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            Ok(Self::answer_batch(&answers)?.into())
        }
    }
}
