//! How each pallet is configured.

use crate::*;
use frame_support::{
    derive_impl, parameter_types,
    traits::{
        fungible::ItemOf, AsEnsureOriginWithArg, ConstU128, ConstU32, ConstU64, ConstU8, Contains,
        EitherOfDiverse, NeverEnsureOrigin, VariantCountOf,
    },
    weights::{
        constants::{ParityDbWeight, WEIGHT_REF_TIME_PER_SECOND},
        ConstantMultiplier, Weight, WeightToFee,
    },
};
use frame_system::{limits, EnsureRoot};
use pallet_transaction_payment::{Multiplier, TargetedFeeAdjustment};
use sp_runtime::{traits::ConvertInto, FixedPointNumber, Perbill, Perquintill};
use tenure_clock::{AuthorId, Claim, MAX_VALIDATORS};
use tenure_lease::{Economy, MICRO};

/// XUSD, with its holds.
pub type Xusd = ItemOf<AssetsHolder, ConstU32<XUSD>, AccountId>;

/// Root, or two thirds of the council.
type GovernanceOrigin = EitherOfDiverse<
    EnsureRoot<AccountId>,
    pallet_collective::EnsureProportionAtLeast<AccountId, (), 2, 3>,
>;

parameter_types! {
    pub const Version: RuntimeVersion = VERSION;
    /// Two seconds of computation, a quarter of them kept for operational calls.
    pub BlockWeights: limits::BlockWeights = limits::BlockWeights::with_sensible_defaults(
        Weight::from_parts(2 * WEIGHT_REF_TIME_PER_SECOND, u64::MAX),
        Perbill::from_percent(75),
    );
    pub MaxProposalWeight: Weight = Perbill::from_percent(50) * BlockWeights::get().max_block;
    pub const TargetFullness: Perquintill = Perquintill::from_percent(25);
    pub FeeAdjustment: Multiplier = Multiplier::saturating_from_rational(75, 1_000_000);
    pub MinFeeMultiplier: Multiplier = Multiplier::saturating_from_rational(1, 2);
    pub MaxFeeMultiplier: Multiplier = Multiplier::saturating_from_integer(100_000);
    pub ServingAuthors: Vec<AuthorId> = pallet_clock::Authors::<Runtime>::get().into_inner();
    pub BarredAuthors: Vec<usize> = Validators::barred_places();
    pub Rates: Economy = pallet_leases::Parameters::<Runtime>::get().economy;
    pub Sentinels: pallet_uptime_claims::SentinelSet = pallet_uptime_claims::Sentinels::<Runtime>::get();
    pub SessionBlocks: u32 = pallet_validators::SessionBlocks::<Runtime>::get();
    pub Author: Option<AccountId> = Claim::find(&System::digest())
        .ok()
        .and_then(|claim| Session::validators().get(claim.author_index as usize).cloned());
}

/// The validators that governance has chosen.
pub struct Members;

impl Contains<AccountId> for Members {
    fn contains(who: &AccountId) -> bool {
        pallet_validators::Members::<Runtime>::get().iter().any(|(member, _)| member == who)
    }
}

/// The accounts that have an entry in the market.
pub struct Providers;

impl Contains<AccountId> for Providers {
    fn contains(who: &AccountId) -> bool {
        pallet_leases::Providers::<Runtime>::contains_key(who)
    }
}

/// Leaves XUSD's minter the power to mint and no other. Freezing, seizing or destroying the asset
/// would break running leases, so those calls are root's alone: root passes every filter.
pub struct CallFilter;

impl Contains<RuntimeCall> for CallFilter {
    fn contains(call: &RuntimeCall) -> bool {
        use pallet_assets::Call::*;
        let RuntimeCall::Assets(call) = call else { return true };
        matches!(
            call,
            mint { .. } | transfer { .. } | transfer_keep_alive { .. } | transfer_all { .. }
        )
    }
}

#[derive_impl(frame_system::config_preludes::SolochainDefaultConfig)]
impl frame_system::Config for Runtime {
    type Block = Block;
    type BaseCallFilter = CallFilter;
    type BlockWeights = BlockWeights;
    type BlockHashCount = ConstU32<4_096>;
    type DbWeight = ParityDbWeight;
    type SystemWeightInfo = frame_system::weights::SubstrateWeight<Self>;
    type ExtensionsWeightInfo = frame_system::SubstrateExtensionsWeight<Self>;
    type Version = Version;
    type AccountData = pallet_balances::AccountData<Balance>;
    type SS58Prefix = frame_support::traits::ConstU16<42>;
    type SingleBlockMigrations = migrations::InOneBlock;
    type MultiBlockMigrator = Migrations;
    type PreInherents = shared::Charge;
}

impl<Call> frame_system::offchain::CreateTransactionBase<Call> for Runtime
where
    RuntimeCall: From<Call>,
{
    type Extrinsic = UncheckedExtrinsic;
    type RuntimeCall = RuntimeCall;
}

impl<Call> frame_system::offchain::CreateTransaction<Call> for Runtime
where
    RuntimeCall: From<Call>,
{
    type Extension = TxExtension;

    fn create_transaction(call: RuntimeCall, extension: TxExtension) -> UncheckedExtrinsic {
        UncheckedExtrinsic::new_transaction(call, extension)
    }
}

impl<Call> frame_system::offchain::CreateAuthorizedTransaction<Call> for Runtime
where
    RuntimeCall: From<Call>,
{
    fn create_extension() -> TxExtension {
        extensions(generic::Era::Immortal, 0)
    }
}

impl pallet_timestamp::Config for Runtime {
    type Moment = u64;
    type OnTimestampSet = ();
    // The proof of time paces the blocks. Timestamps need only rise.
    type MinimumPeriod = ConstU64<1>;
    type WeightInfo = pallet_timestamp::weights::SubstrateWeight<Self>;
}

impl pallet_clock::Config for Runtime {
    type GovernanceOrigin = GovernanceOrigin;
    type Time = Timestamp;
    type Barred = BarredAuthors;
    type WeightInfo = weights::pallet_clock::Measured;
}

impl pallet_balances::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeHoldReason = RuntimeHoldReason;
    type RuntimeFreezeReason = RuntimeFreezeReason;
    type WeightInfo = pallet_balances::weights::SubstrateWeight<Self>;
    type Balance = Balance;
    type DustRemoval = ();
    type ExistentialDeposit = ConstU128<{ tenure_lease::fees::LEAST_BALANCE }>;
    type AccountStore = System;
    type ReserveIdentifier = [u8; 8];
    type FreezeIdentifier = RuntimeFreezeReason;
    type MaxLocks = ConstU32<0>;
    type MaxReserves = ConstU32<0>;
    type MaxFreezes = VariantCountOf<RuntimeFreezeReason>;
    type DoneSlashHandler = ();
}

/// A micro-XE for each microsecond.
pub struct MicrosecondFee;

impl WeightToFee for MicrosecondFee {
    type Balance = Balance;

    fn weight_to_fee(weight: &Weight) -> Balance {
        weight.ref_time().div_ceil(1_000_000).into()
    }
}

impl pallet_transaction_payment::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type OnChargeTransaction = fees::Charge;
    type WeightToFee = MicrosecondFee;
    type LengthToFee = ConstantMultiplier<Balance, ConstU128<1>>;
    type FeeMultiplierUpdate = TargetedFeeAdjustment<
        Self,
        TargetFullness,
        FeeAdjustment,
        MinFeeMultiplier,
        MaxFeeMultiplier,
    >;
    type OperationalFeeMultiplier = ConstU8<5>;
    type WeightInfo = pallet_transaction_payment::weights::SubstrateWeight<Self>;
}

impl pallet_assets::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type Balance = Balance;
    type RemoveItemsLimit = ConstU32<1_000>;
    type AssetId = u32;
    type AssetIdParameter = codec::Compact<u32>;
    type ReserveData = ();
    type Currency = Balances;
    type CreateOrigin = AsEnsureOriginWithArg<NeverEnsureOrigin<AccountId>>;
    type ForceOrigin = EnsureRoot<AccountId>;
    type AssetDeposit = ConstU128<MICRO>;
    type AssetAccountDeposit = ConstU128<MICRO>;
    type MetadataDepositBase = ConstU128<MICRO>;
    type MetadataDepositPerByte = ConstU128<0>;
    type ApprovalDeposit = ConstU128<MICRO>;
    type StringLimit = ConstU32<50>;
    type Freezer = ();
    type Holder = AssetsHolder;
    type Extra = ();
    type CallbackHandle = ();
    type AssetIdAllocator = ();
    type WeightInfo = pallet_assets::weights::SubstrateWeight<Self>;
}

impl pallet_assets_holder::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeHoldReason = RuntimeHoldReason;
}

impl pallet_earnings::Config for Runtime {
    type Native = Balances;
    type Stable = ItemOf<Assets, ConstU32<XUSD>, AccountId>;
    type Economy = Rates;
    type Author = Author;
    type Period = SessionBlocks;
    type WeightInfo = weights::pallet_earnings::Measured;
}

impl pallet_bonds::Config for Runtime {
    type RuntimeHoldReason = RuntimeHoldReason;
    type Native = Balances;
    type Stable = Xusd;
    type GovernanceOrigin = GovernanceOrigin;
    type Clock = Clock;
    type Validators = Members;
    type WeightInfo = weights::pallet_bonds::Measured;
}

impl pallet_validators::Config for Runtime {
    type GovernanceOrigin = GovernanceOrigin;
    type Clock = Clock;
    type Authors = ServingAuthors;
    type Bonds = Bonds;
    type WeightInfo = weights::pallet_validators::Measured;
}

impl pallet_session::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type ValidatorId = AccountId;
    type ValidatorIdOf = ConvertInto;
    type ShouldEndSession = Validators;
    type NextSessionRotation = ();
    type SessionManager = Validators;
    // In the order of the session keys. `Validators` passes each session on to `Grandpa`.
    type SessionHandler = (Clock, Validators);
    type Keys = SessionKeys;
    type DisablingStrategy = ();
    type WeightInfo = pallet_session::weights::SubstrateWeight<Self>;
    type Currency = Balances;
    type KeyDeposit = ConstU128<{ MICRO / 10 }>;
}

impl pallet_grandpa::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type WeightInfo = ();
    type MaxAuthorities = ConstU32<MAX_VALIDATORS>;
    type MaxNominators = ConstU32<0>;
    type MaxSetIdSessionEntries = ConstU64<0>;
    type KeyOwnerProof = sp_core::Void;
    type EquivocationReportSystem = ();
}

impl pallet_collective::Config for Runtime {
    type RuntimeOrigin = RuntimeOrigin;
    type Proposal = RuntimeCall;
    type RuntimeEvent = RuntimeEvent;
    // Five days on a live chain. A motion with enough votes can be closed at once.
    type MotionDuration = ConstU32<72_000>;
    type MaxProposals = ConstU32<100>;
    type MaxMembers = ConstU32<100>;
    type DefaultVote = pallet_collective::PrimeDefaultVote;
    type WeightInfo = pallet_collective::weights::SubstrateWeight<Self>;
    type SetMembersOrigin = GovernanceOrigin;
    type MaxProposalWeight = MaxProposalWeight;
    type DisapproveOrigin = GovernanceOrigin;
    type KillOrigin = GovernanceOrigin;
    type Consideration = ();
}

impl pallet_governance::Config for Runtime {
    type RootCall = RuntimeCall;
    type GovernanceOrigin = GovernanceOrigin;
    type WeightInfo = weights::pallet_governance::Measured;
}

impl pallet_sudo::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type WeightInfo = pallet_sudo::weights::SubstrateWeight<Self>;
}

impl pallet_utility::Config for Runtime {
    type RuntimeEvent = RuntimeEvent;
    type RuntimeCall = RuntimeCall;
    type PalletsOrigin = OriginCaller;
    type WeightInfo = pallet_utility::weights::SubstrateWeight<Self>;
}

impl pallet_timekeepers::Config for Runtime {
    type GovernanceOrigin = GovernanceOrigin;
    type Clock = Clock;
    type WeightInfo = weights::pallet_timekeepers::Measured;
}

impl pallet_certificates::Config for Runtime {
    type RuntimeHoldReason = RuntimeHoldReason;
    type Native = Balances;
    type GovernanceOrigin = GovernanceOrigin;
    type Clock = Clock;
    type Timekeepers = Sys;
    type WeightInfo = weights::pallet_certificates::Measured;
}

impl pallet_leases::Config for Runtime {
    type RuntimeHoldReason = RuntimeHoldReason;
    type Native = Balances;
    type Stable = Xusd;
    type GovernanceOrigin = GovernanceOrigin;
    type Clock = Clock;
    type Timekeepers = Sys;
    type Certificates = Certificates;
    type Earnings = Earnings;
    type ByteDeposit = ConstU128<100>;
    type WeightInfo = weights::pallet_leases::Measured;
}

impl pallet_uptime_claims::Config for Runtime {
    type RuntimeHoldReason = RuntimeHoldReason;
    type Native = Balances;
    type Stable = Xusd;
    type GovernanceOrigin = GovernanceOrigin;
    type Clock = Clock;
    type Timekeepers = Sys;
    type Leases = Leases;
    type Earnings = Earnings;
    type Bonds = Bonds;
    type ClaimDeposit = ConstU128<{ tenure_lease::fees::CLAIM_DEPOSIT }>;
    type WeightInfo = weights::pallet_uptime_claims::Measured;
}

impl pallet_speed::Config for Runtime {
    type GovernanceOrigin = GovernanceOrigin;
    type Clock = Clock;
    type Sentinels = Sentinels;
    type Providers = Providers;
    type WeightInfo = weights::pallet_speed::Measured;
}
