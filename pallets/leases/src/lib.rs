//! The lease market.
//!
//! A consumer's payment and a provider's stake are held in XUSD. Payment for served intervals is
//! burned, and the provider is minted XE for it; the rest is refunded.

#![cfg_attr(not(feature = "std"), no_std)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing, clippy::unwrap_used)]

extern crate alloc;

mod batches;
mod checks;
mod claims;
mod descriptions;
mod endings;
mod index;
mod invariants;
pub mod migrations;
mod money;
mod offers;
mod renewals;
mod reprieves;
mod requests;
mod speed;
mod weights;

pub use pallet::*;
pub use weights::WeightInfo;

/// The most of a block, in percent, that forgetting closed leases takes ahead of transactions.
pub const AGENDA_PERCENT: u64 = 10;
/// The same for renewing leases, winding them up and cancelling requests.
pub const CHECKS_PERCENT: u64 = 4;
/// How many leases from before [`ByConsumer`] enter it in one block.
pub const INDEXED_PER_BLOCK: u64 = 32;

#[frame_support::pallet]
pub mod pallet {
    use crate::{WeightInfo, AGENDA_PERCENT, CHECKS_PERCENT};
    use alloc::{boxed::Box, vec::Vec};
    use frame_support::{
        pallet_prelude::*,
        traits::fungible::{Mutate, MutateHold},
    };
    use frame_system::pallet_prelude::*;
    use sp_runtime::AccountId32;
    use tenure_attestation::{Attestation, Nanos};
    use tenure_lease::{
        batch::MAX_BATCH, speed::Demands, Balance, Described, Description, Ending, Lease, LeaseId,
        Ledger, Offer, Params, Provider, Renewal, Request, Standing, Term, LAST_LEASE_ID,
        MAX_TERMS,
    };
    use tenure_support::{
        attestation_count, Agenda, Certificates, Clock, Earnings, Room, Timekeepers,
    };
    use tenure_uptime::Tally;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(2);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config<AccountId = AccountId32> {
        /// The runtime's reasons for holds.
        type RuntimeHoldReason: From<HoldReason>;
        /// XE.
        type Native: Mutate<AccountId32, Balance = Balance>
            + MutateHold<AccountId32, Reason = Self::RuntimeHoldReason>;
        /// XUSD.
        type Stable: MutateHold<AccountId32, Balance = Balance, Reason = Self::RuntimeHoldReason>;
        /// Who may change the parameters.
        type GovernanceOrigin: EnsureOrigin<Self::RuntimeOrigin>;
        /// The chain's time and recent blocks.
        type Clock: Clock;
        /// The judge of attestations.
        type Timekeepers: Timekeepers;
        /// Providers' certificates.
        type Certificates: Certificates;
        /// Who books credits and fills the pools.
        type Earnings: Earnings;
        /// Micro-XE held for a byte of storage.
        #[pallet::constant]
        type ByteDeposit: Get<Balance>;
        /// The measured weights.
        type WeightInfo: WeightInfo;
    }

    #[pallet::composite_enum]
    pub enum HoldReason {
        /// XE for the storage of a provider or a lease.
        #[codec(index = 0)]
        Deposit,
        /// A consumer's XUSD.
        #[codec(index = 1)]
        Payment,
        /// A provider's XUSD.
        #[codec(index = 2)]
        Stake,
    }

    /// The rates, and the rules for new leases.
    #[pallet::storage]
    pub type Parameters<T> = StorageValue<_, Params, ValueQuery>;

    /// Each provider's offer, load and record.
    #[pallet::storage]
    pub type Providers<T> = StorageMap<_, Blake2_128Concat, AccountId32, Provider>;

    /// Leases by hash, until some time after they close.
    #[pallet::storage]
    pub type Leases<T> = StorageMap<_, Identity, LeaseId, Lease>;

    /// The same leases, by provider.
    #[pallet::storage]
    pub type ByProvider<T> =
        StorageDoubleMap<_, Blake2_128Concat, AccountId32, Identity, LeaseId, ()>;

    /// How many leases have ever been created.
    #[pallet::storage]
    pub type Created<T> = StorageValue<_, u64, ValueQuery>;

    /// The first block whose leases are under the rules of `spec_version` 3.
    #[pallet::storage]
    pub type StrictFrom<T> = StorageValue<_, u32, ValueQuery>;

    /// Closed leases that are due to be forgotten, by big-endian block number.
    #[pallet::storage]
    pub type Due<T> = StorageDoubleMap<_, Identity, [u8; 4], Identity, LeaseId, ()>;

    /// What each provider says of its workloads.
    #[pallet::storage]
    pub type Descriptions<T> = StorageMap<_, Blake2_128Concat, AccountId32, Described>;

    /// How each lease stands, and what its consumer has ordered.
    #[pallet::storage]
    pub type Standings<T> = StorageMap<_, Identity, LeaseId, Standing, ValueQuery>;

    /// Open leases that the chain is to look at, by big-endian block number.
    #[pallet::storage]
    pub type ChecksDue<T> = StorageDoubleMap<_, Identity, [u8; 4], Identity, LeaseId, ()>;

    /// The parts of an unpaid claim that lies in several terms, by lease and index.
    #[pallet::storage]
    pub type ClaimParts<T> = StorageDoubleMap<
        _,
        Identity,
        LeaseId,
        Twox64Concat,
        u32,
        BoundedVec<Term, ConstU32<MAX_TERMS>>,
    >;

    /// For each provider that says so, how many seconds from now a renewal may make a lease end.
    #[pallet::storage]
    pub type RenewalLimits<T> = StorageMap<_, Blake2_128Concat, AccountId32, u32>;

    /// The block in which each stored lease was created, by consumer.
    #[pallet::storage]
    pub type ByConsumer<T> =
        StorageDoubleMap<_, Blake2_128Concat, AccountId32, Identity, LeaseId, u32>;

    /// Every lease whose hash is at most this is in `ByConsumer`. With all bits set, that is whole.
    #[pallet::storage]
    pub type IndexedUpTo<T> = StorageValue<_, LeaseId>;

    pub(crate) type Cleanup<T> = Agenda<Due<T>, LeaseId>;
    pub(crate) type Checks<T> = Agenda<ChecksDue<T>, LeaseId>;

    #[pallet::genesis_config]
    #[derive(frame_support::DefaultNoBound)]
    pub struct GenesisConfig<T: Config> {
        pub params: Params,
        #[serde(skip)]
        pub _config: PhantomData<T>,
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            self.params.check(T::Clock::history_blocks()).unwrap_or_else(|e| panic!("leases: {e}"));
            Parameters::<T>::put(self.params);
            // Clients tell by this that the migration has run.
            StrictFrom::<T>::put(0);
            IndexedUpTo::<T>::put(LAST_LEASE_ID);
        }
    }

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// A provider published or changed its offer or its description.
        Offered { provider: AccountId32 },
        /// A provider takes no more leases.
        OfferWithdrawn { provider: AccountId32 },
        /// A consumer asked for a lease, and its cost is held.
        Created { lease: LeaseId, consumer: AccountId32, provider: AccountId32, cost: Balance },
        /// The provider refused, with this text as its reason.
        Declined { lease: LeaseId, reason: Vec<u8> },
        /// The provider accepted, and its stake is held. The first interval begins at `start`.
        Accepted { lease: LeaseId, start: Nanos, cost: Balance, stake: Balance },
        /// The lease was extended to this many intervals, for this much more.
        Renewed { lease: LeaseId, intervals: u32, cost: Balance },
        /// The lease was cut to this many intervals, and the rest was refunded.
        Shortened { lease: LeaseId, intervals: u32, reason: Ending, refunded: Balance },
        /// The lease is over, and waits only for its claims' dispute windows.
        Settled { lease: LeaseId, reason: Ending },
        /// A claim was paid out.
        ClaimPaid {
            lease: LeaseId,
            index: u32,
            tally: Tally,
            burned: Balance,
            refunded: Balance,
            minted: Balance,
        },
        /// All of the lease's money has gone where `ledger` says.
        Closed { lease: LeaseId, reason: Ending, ledger: Ledger },
        /// The parameters were replaced.
        ParamsChanged { params: Params },
        /// The provider may leave over the weak limit from `ends` on, unless the consumer stays.
        NoticeGiven { lease: LeaseId, ends: Nanos },
        /// The consumer cancelled the provider's notice.
        Stayed { lease: LeaseId },
        /// The consumer set or removed its order to renew.
        RenewalSet { lease: LeaseId, renewal: Option<Renewal> },
        /// The consumer set or removed its heartbeat key's mandate.
        Delegated { lease: LeaseId, allowance: Option<Balance> },
        /// The lease at this place in a batch, from 0, was left as it was.
        Skipped { place: u32, error: DispatchError },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// The provider has no offer.
        NoOffer,
        /// The price multiplier must be from 0.02 to 10, in thousandths.
        BadMultiplier,
        /// The endpoint must be an http:// URL in printable ASCII.
        BadEndpoint,
        /// vCPUs, memory and disk must each be at least 1, and within their bounds.
        BadResources,
        /// The duration is outside the chain's limits or the provider's.
        BadDuration,
        /// The heartbeat key is not a valid ed25519 public key.
        BadHeartbeatKey,
        /// The provider does not have that much free capacity.
        NoCapacity,
        /// The provider has no unexpired certificate.
        NotCertified,
        /// The lease demands a workload 4 or 5 certificate, and the provider has none.
        CertificateNotProven,
        /// The cost is above the consumer's ceiling.
        CostAboveCeiling,
        /// The lease would earn more XE than one lease may.
        EmissionAboveCap,
        /// The consumer has too little XUSD for the cost.
        CannotPayCost,
        /// The provider has too little XUSD for the stake.
        CannotPayStake,
        /// The account has too little XE for the storage deposit.
        CannotPayDeposit,
        /// There is no such lease.
        UnknownLease,
        /// Only the lease's consumer may do that.
        NotConsumer,
        /// Only the lease's provider may do that.
        NotProvider,
        /// The lease is no longer waiting to be accepted.
        NotRequested,
        /// The request has waited too long to be accepted.
        RequestStale,
        /// The reason is longer than 256 bytes.
        ReasonTooLong,
        /// The lease is not running.
        NotActive,
        /// The lease has ended, or its end has been set.
        AlreadyEnding,
        /// Sixteen terms at other prices are waiting for claims already.
        TooManyRenewals,
        /// No contest, cut of the emission rate or limit on weak intervals lets the provider leave.
        MayNotLeave,
        /// The attested time is before the lease's end.
        NotOver,
        /// Some of the lease's intervals are not claimed yet.
        ClaimsOutstanding,
        /// The provider's grace period has not passed.
        GraceNotOver,
        /// The XE price must not be zero.
        ZeroXePrice,
        /// At that XE price the emission would be worth more than 95% of what is burned.
        CollusionBound,
        /// A rate, a bound, a length or a window is zero or out of range.
        BadParams,
        /// A description needs a kind, names in UTF-8 without control characters, and at most 64 ports.
        BadDescription,
        /// The provider has no description.
        NoDescription,
        /// The lease would end further ahead than its provider lets a renewal reach.
        RenewalTooFar,
        /// An order to renew needs terms of at least an epoch, within the chain's limits.
        BadRenewal,
        /// The provider's notice is still running.
        NoticeRunning,
        /// The provider has given no notice.
        NoNotice,
        /// The lease ended while the chain was halted, and would be over even after that renewal.
        RenewalTooShort,
        /// The lease has no order to renew that is due, or its newest claim was unattended.
        OrderNotDue,
        /// The lease demands a least speed, and the provider emulates or has not proven as much.
        TooSlow,
        /// The batch names no lease.
        EmptyBatch,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            Self::clean_up(Room::Share(AGENDA_PERCENT))
                .saturating_add(Self::check_due(Room::Share(CHECKS_PERCENT)))
                .saturating_add(Self::index_older())
        }

        fn on_idle(_: BlockNumberFor<T>, rest: Weight) -> Weight {
            let checked = Self::check_due(Room::Rest(rest));
            checked.saturating_add(Self::clean_up(Room::Rest(rest.saturating_sub(checked))))
        }

        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Publishes or replaces the origin's offer. The first holds a deposit in XE.
        #[pallet::call_index(0)]
        #[pallet::weight(T::WeightInfo::offer())]
        pub fn offer(origin: OriginFor<T>, offer: Offer) -> DispatchResult {
            Self::do_offer(ensure_signed(origin)?, offer)
        }

        /// Withdraws the origin's offer. Running leases go on, but cannot be renewed.
        ///
        /// The deposit returns if it never accepted a lease and no request to it is still stored.
        /// Otherwise its record stays, and this may be called again.
        #[pallet::call_index(1)]
        #[pallet::weight(T::WeightInfo::withdraw_offer())]
        pub fn withdraw_offer(origin: OriginFor<T>) -> DispatchResult {
            Self::do_withdraw(ensure_signed(origin)?)
        }

        /// Asks a provider for a lease. The cost is held in XUSD, and a deposit in XE.
        ///
        /// The `Created` event gives the lease's hash.
        #[pallet::call_index(2)]
        #[pallet::weight(T::WeightInfo::create())]
        pub fn create(origin: OriginFor<T>, request: Box<Request>) -> DispatchResult {
            Self::do_create(ensure_signed(origin)?, *request, &[])
        }

        /// Cancels a request, with a full refund.
        ///
        /// The origin must be the consumer, or anyone once the request is stale. The chain then
        /// does it by itself.
        #[pallet::call_index(3)]
        #[pallet::weight(T::WeightInfo::cancel())]
        pub fn cancel(origin: OriginFor<T>, lease: LeaseId) -> DispatchResult {
            Self::do_cancel(ensure_signed(origin)?, lease)
        }

        /// Refuses a request, with a full refund and a reason of at most 256 bytes.
        ///
        /// The origin must be the provider.
        #[pallet::call_index(4)]
        #[pallet::weight(T::WeightInfo::decline())]
        pub fn decline(origin: OriginFor<T>, lease: LeaseId, reason: Vec<u8>) -> DispatchResult {
            Self::do_decline(ensure_signed(origin)?, lease, reason)
        }

        /// Accepts a request. A fifth of the cost is held as a stake, and the emission rate is locked.
        ///
        /// The origin must be the provider, with an unexpired certificate and room for the lease.
        /// `attestations` are a quorum's, on the lease's hash.
        #[pallet::call_index(5)]
        #[pallet::weight(T::WeightInfo::accept(attestation_count(attestations)))]
        pub fn accept(
            origin: OriginFor<T>,
            lease: LeaseId,
            attestations: Vec<Attestation>,
        ) -> DispatchResultWithPostInfo {
            Ok(Self::accept_alone(&ensure_signed(origin)?, &lease, &attestations)?.into())
        }

        /// Extends a running lease at today's price, and tops up the provider's stake.
        ///
        /// The origin must be the consumer. The whole length must stay within the provider's limit.
        #[pallet::call_index(6)]
        #[pallet::weight(T::WeightInfo::renew().saturating_add(Pallet::<T>::reprieve_weight()))]
        pub fn renew(
            origin: OriginFor<T>,
            lease: LeaseId,
            duration_secs: u32,
            max_cost: Balance,
        ) -> DispatchResult {
            Self::do_renew(ensure_signed(origin)?, lease, duration_secs, max_cost)
        }

        /// Ends a running lease after its notice, and refunds the rest. Within a grace period of an
        /// empty or voided claim, the provider forfeits a fifth of up to seven days of that rest.
        ///
        /// The origin must be the consumer, or its heartbeat key's account under a mandate.
        #[pallet::call_index(7)]
        #[pallet::weight(T::WeightInfo::end_early())]
        pub fn end_early(origin: OriginFor<T>, lease: LeaseId) -> DispatchResult {
            Self::do_end_early(ensure_signed(origin)?, lease)
        }

        /// Ends a running lease after a contest, a cut of the emission rate by a tenth, or too many
        /// weak intervals in a row. The rest is refunded.
        ///
        /// The origin must be the provider. Over weak intervals, the first call only gives notice,
        /// and a call after that notice ends the lease.
        #[pallet::call_index(8)]
        #[pallet::weight(T::WeightInfo::leave())]
        pub fn leave(origin: OriginFor<T>, lease: LeaseId) -> DispatchResult {
            Self::do_leave(ensure_signed(origin)?, lease)
        }

        /// Settles a lease whose intervals are all claimed, and frees its capacity.
        ///
        /// The origin must be the provider. `attestations` are a quorum's, on the lease's hash, at
        /// or past its end. The stake returns after the last claim is paid.
        #[pallet::call_index(9)]
        #[pallet::weight(T::WeightInfo::settle(attestation_count(attestations)))]
        pub fn settle(
            origin: OriginFor<T>,
            lease: LeaseId,
            attestations: Vec<Attestation>,
        ) -> DispatchResultWithPostInfo {
            Ok(Self::settle_alone(&ensure_signed(origin)?, &lease, &attestations)?.into())
        }

        /// Settles a lease on the claims that are on chain. Unclaimed intervals count as missed.
        ///
        /// Anyone may, once a claim or the settlement is overdue by the grace period. The chain
        /// then does it by itself. A lease from before `spec_version` 3 needs this call, after its end.
        #[pallet::call_index(10)]
        #[pallet::weight(T::WeightInfo::force_settle())]
        pub fn force_settle(origin: OriginFor<T>, lease: LeaseId) -> DispatchResult {
            ensure_signed(origin)?;
            Self::do_force_settle(lease)
        }

        /// Replaces the parameters. Existing leases keep their rules and their prices, but are paid
        /// at the new emission rate if that is lower.
        ///
        /// The origin must be root or two thirds of the council.
        #[pallet::call_index(11)]
        #[pallet::weight((T::WeightInfo::set_params(), DispatchClass::Operational))]
        pub fn set_params(origin: OriginFor<T>, params: Params) -> DispatchResult {
            use tenure_lease::ParamsError;
            T::GovernanceOrigin::ensure_origin(origin)?;
            params.check(T::Clock::history_blocks()).map_err(|error| match error {
                ParamsError::ZeroXePrice => Error::<T>::ZeroXePrice,
                ParamsError::CollusionBound => Error::<T>::CollusionBound,
                _ => Error::<T>::BadParams,
            })?;
            Parameters::<T>::put(params);
            Self::deposit_event(Event::ParamsChanged { params });
            Ok(())
        }

        /// Publishes, replaces or removes what the origin says of its workloads. A deposit in XE
        /// is held for its bytes, and returns when it is removed.
        #[pallet::call_index(12)]
        #[pallet::weight(T::WeightInfo::describe())]
        pub fn describe(origin: OriginFor<T>, description: Option<Description>) -> DispatchResult {
            Self::do_describe(ensure_signed(origin)?, description)
        }

        /// Sets or removes how many seconds from now a renewal may make one of the origin's leases
        /// end. That bounds the stake that its consumers can make it hold.
        ///
        /// The origin must have an offer.
        #[pallet::call_index(13)]
        #[pallet::weight(T::WeightInfo::limit_renewals())]
        pub fn limit_renewals(origin: OriginFor<T>, ahead_secs: Option<u32>) -> DispatchResult {
            Self::do_limit_renewals(ensure_signed(origin)?, ahead_secs)
        }

        /// Has the chain renew a lease shortly before each end, or no longer.
        ///
        /// The origin must be the consumer, whose free XUSD pays. The chain renews only while the
        /// newest claim has an interval that the consumer signed, or an epoch that was found up.
        #[pallet::call_index(14)]
        #[pallet::weight(T::WeightInfo::set_renewal())]
        pub fn set_renewal(
            origin: OriginFor<T>,
            lease: LeaseId,
            renewal: Option<Renewal>,
        ) -> DispatchResult {
            Self::do_set_renewal(ensure_signed(origin)?, lease, renewal)
        }

        /// Lets the heartbeat key's account end a lease, and challenge its claims with up to
        /// `allowance` of the consumer's XUSD as bonds in all. No allowance takes that back.
        ///
        /// The origin must be the consumer.
        #[pallet::call_index(15)]
        #[pallet::weight(T::WeightInfo::delegate())]
        pub fn delegate(
            origin: OriginFor<T>,
            lease: LeaseId,
            allowance: Option<Balance>,
        ) -> DispatchResult {
            Self::do_delegate(ensure_signed(origin)?, lease, allowance)
        }

        /// Cancels the provider's notice over weak intervals, whose count then starts again.
        /// The run that it was about is billed, whatever the limit.
        ///
        /// The origin must be the consumer or its heartbeat key's account. It pays no fee.
        #[pallet::call_index(16)]
        #[pallet::weight(T::WeightInfo::stay())]
        pub fn stay(origin: OriginFor<T>, lease: LeaseId) -> DispatchResultWithPostInfo {
            Self::do_stay(ensure_signed(origin)?, lease)?;
            Ok(Pays::No.into())
        }

        /// Carries out a consumer's order to renew that is due, when the chain is late to.
        ///
        /// Anyone may, and the provider's node does. It pays no fee.
        #[pallet::call_index(17)]
        #[pallet::weight(T::WeightInfo::check_renewal().saturating_add(Pallet::<T>::reprieve_weight()))]
        pub fn renew_by_order(origin: OriginFor<T>, lease: LeaseId) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            Self::do_renew_by_order(&lease)?;
            Ok(Pays::No.into())
        }

        /// Asks for a lease as `create` does. The provider must meet each of `demands` now, and
        /// again as it accepts.
        #[pallet::call_index(18)]
        #[pallet::weight(T::WeightInfo::create())]
        pub fn create_demanding(
            origin: OriginFor<T>,
            request: Box<Request>,
            demands: Demands,
        ) -> DispatchResult {
            Self::do_create(ensure_signed(origin)?, *request, &demands)
        }

        /// Accepts each of `leases` as `accept` does. One that cannot be is skipped, with an event.
        ///
        /// `attestations` are a quorum's, on the hash of the list under the tag `tenure/leases/1`.
        #[pallet::call_index(30)]
        #[pallet::weight(Pallet::<T>::batch_weight(T::WeightInfo::accept, leases, attestations))]
        pub fn accept_many(
            origin: OriginFor<T>,
            leases: BoundedVec<LeaseId, ConstU32<MAX_BATCH>>,
            attestations: Vec<Attestation>,
        ) -> DispatchResultWithPostInfo {
            Ok(Self::accept_batch(&ensure_signed(origin)?, &leases, &attestations)?.into())
        }

        /// Settles each of `leases` as `settle` does. One that cannot be is skipped, with an event.
        ///
        /// `attestations` are a quorum's, on the hash of the list under the tag `tenure/leases/1`.
        #[pallet::call_index(31)]
        #[pallet::weight(Pallet::<T>::batch_weight(T::WeightInfo::settle, leases, attestations))]
        pub fn settle_many(
            origin: OriginFor<T>,
            leases: BoundedVec<LeaseId, ConstU32<MAX_BATCH>>,
            attestations: Vec<Attestation>,
        ) -> DispatchResultWithPostInfo {
            Ok(Self::settle_batch(&ensure_signed(origin)?, &leases, &attestations)?.into())
        }
    }
}
