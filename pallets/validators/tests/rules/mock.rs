pub use pallet_validators::{Call, Event};
pub use tenure_mock::*;

use frame_support::traits::{Authorize, ConstU128, ConstU32, ConstU64};
use frame_system::{mocking::MockUncheckedExtrinsic, offchain, EnsureRoot, RawOrigin};
use sp_core::{ed25519, sr25519, Pair};
use sp_runtime::{
    traits::{ConvertInto, Dispatchable},
    transaction_validity::{InvalidTransaction, TransactionSource, TransactionValidity},
};
use tenure_clock::{AuthorId, MAX_VALIDATORS};

pub type Error = pallet_validators::Error<Test>;
pub type Extrinsic = MockUncheckedExtrinsic<Test>;

pub const ANN: Key = Key(1);
pub const BEN: Key = Key(2);
pub const CAL: Key = Key(3);
/// Has session keys, and is no validator.
pub const DEE: Key = Key(4);

frame_support::construct_runtime! {
    pub enum Test {
        System: frame_system,
        Xe: pallet_balances::<Instance1>,
        Validators: pallet_validators,
        Session: pallet_session,
        Grandpa: pallet_grandpa,
    }
}

runtime!(invariants: Validators::do_try_state());
currency!(Instance1);
weights!(pallet_validators:
    add_validator(), remove_validator(), report_equivocation(), report_double_vote(),
);

sp_runtime::impl_opaque_keys! {
    pub struct SessionKeys {
        pub grandpa: Grandpa,
    }
}

frame_support::parameter_types! {
    pub Authors: Vec<AuthorId> =
        Session::validators().iter().map(|who| author(who).public().into()).collect();
}

impl pallet_validators::Config for Test {
    type GovernanceOrigin = EnsureRoot<AccountId32>;
    type Clock = FakeClock<Test>;
    type Authors = Authors;
    type Bonds = FakeBonds;
    type WeightInfo = Weights;
}

impl pallet_session::Config for Test {
    type RuntimeEvent = RuntimeEvent;
    type ValidatorId = AccountId32;
    type ValidatorIdOf = ConvertInto;
    type ShouldEndSession = Validators;
    type NextSessionRotation = ();
    type SessionManager = Validators;
    type SessionHandler = (Validators,);
    type Keys = SessionKeys;
    type DisablingStrategy = ();
    type WeightInfo = ();
    type Currency = Xe;
    type KeyDeposit = ConstU128<0>;
}

impl pallet_grandpa::Config for Test {
    type RuntimeEvent = RuntimeEvent;
    type WeightInfo = ();
    type MaxAuthorities = ConstU32<MAX_VALIDATORS>;
    type MaxNominators = ConstU32<0>;
    type MaxSetIdSessionEntries = ConstU64<0>;
    type KeyOwnerProof = sp_core::Void;
    type EquivocationReportSystem = ();
}

impl offchain::CreateTransactionBase<Call<Test>> for Test {
    type Extrinsic = Extrinsic;
    type RuntimeCall = RuntimeCall;
}

impl offchain::CreateTransaction<Call<Test>> for Test {
    type Extension = ();

    fn create_transaction(call: RuntimeCall, (): ()) -> Extrinsic {
        Extrinsic::new_transaction(call, ())
    }
}

impl offchain::CreateAuthorizedTransaction<Call<Test>> for Test {
    fn create_extension() {}
}

/// The key that an account seals blocks with.
pub fn author(who: &AccountId32) -> sr25519::Pair {
    sr25519::Pair::from_seed(who.as_ref())
}

pub fn session_keys(key: Key) -> SessionKeys {
    SessionKeys { grandpa: ed25519::Public::from_raw(key.public()).into() }
}

pub fn accounts(keys: &[Key]) -> Vec<AccountId32> {
    keys.iter().map(|key| key.account()).collect()
}

/// Sessions of five blocks. Each validator votes with its account's key.
pub fn genesis(members: &[Key]) -> RuntimeGenesisConfig {
    let keys = |key: &Key| (key.account(), key.account(), session_keys(*key));
    let mut genesis = RuntimeGenesisConfig::default();
    (genesis.validators.members, genesis.validators.session_blocks) = (accounts(members), 5);
    genesis.session.keys = members.iter().map(keys).collect();
    genesis.session.non_authority_keys = vec![keys(&DEE)];
    genesis
}

pub fn chain(test: impl FnOnce()) {
    Test::run(genesis(&[ANN, BEN, CAL]), test)
}

pub fn members() -> Vec<AccountId32> {
    pallet_validators::Members::<Test>::get().into_iter().map(|(who, _)| who).collect()
}

pub fn add(who: Key) -> DispatchResult {
    Validators::add_validator(RuntimeOrigin::root(), who.account())
}

pub fn remove(who: Key) -> DispatchResult {
    Validators::remove_validator(RuntimeOrigin::root(), who.account())
}

/// What the transaction pool is told about a report.
pub fn admit(call: &Call<Test>) -> TransactionValidity {
    call.authorize(TransactionSource::External).unwrap().map(|(valid, _)| valid)
}

pub fn send(origin: RawOrigin<AccountId32>, call: Call<Test>) -> DispatchResult {
    RuntimeCall::from(call).dispatch(origin.into()).map(drop).map_err(|failure| failure.error)
}

/// Sends a report, and asserts that the pool judges it as the block does.
#[track_caller]
pub fn report(call: Call<Test>) -> DispatchResult {
    let (admitted, outcome) = (admit(&call).map(drop), send(RawOrigin::Authorized, call));
    let forged = [Error::BadEquivocationProof, Error::BadDoubleVote].map(DispatchError::from);
    let refusal = |error| match forged.contains(&error) {
        true => InvalidTransaction::BadProof.into(),
        false => InvalidTransaction::Stale.into(),
    };
    assert_eq!(admitted, outcome.map_err(refusal));
    outcome
}
