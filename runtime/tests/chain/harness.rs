//! Blocks, calls and balances.

pub use sp_keyring::{Ed25519Keyring as Ed, Sr25519Keyring as Sr};
pub use tenure_attestation::{seconds, Attestation, Nanos, SECOND};
pub use tenure_runtime::*;
pub use tenure_support::Clock as _;

use frame_support::traits::{fungible::Inspect, OnFinalize, OnInitialize};
use serde_json::Value;
use sp_core::{crypto::VrfSecret, ed25519, sr25519, Pair};
use sp_io::TestExternalities;
use sp_runtime::{traits::Dispatchable, Digest, DispatchError};
use std::{collections::HashMap, sync::LazyLock};
use tenure_clock::Claim;
use tenure_pot::Checkpoints;

const GENESIS_TIME: Nanos = 1_800_000_000 * SECOND;

// Deriving a key from its phrase takes longer than a block does.
static AUTHOR: LazyLock<sr25519::Pair> = LazyLock::new(|| Sr::Alice.pair());
static SIGNERS: LazyLock<HashMap<Ed, ed25519::Pair>> =
    LazyLock::new(|| Ed::well_known().map(|key| (key, key.pair())).collect());

pub fn sign(key: Ed, message: &[u8]) -> [u8; 64] {
    SIGNERS[&key].sign(message).0
}

pub fn genesis(preset: &str, patch: Value) -> TestExternalities {
    // As changes to an empty state, since reading an unoptimised trie is most of a test's work.
    let (storage, mut state) =
        (presets::storage(preset, patch).unwrap(), TestExternalities::default());
    assert!(storage.children_default.is_empty());
    state.execute_with(|| {
        storage.top.iter().for_each(|(key, value)| sp_io::storage::set(key, value))
    });
    state
}

/// Runs `test` inside block 1 of a preset.
pub fn on(preset: &str, test: impl FnOnce()) {
    genesis(preset, serde_json::json!({})).execute_with(|| {
        next_block(GENESIS_TIME, 0);
        test()
    })
}

pub fn dev(test: impl FnOnce()) {
    on("dev", test)
}

pub fn try_state() {
    Earnings::do_try_state().unwrap();
    Bonds::do_try_state().unwrap();
    Validators::do_try_state().unwrap();
    Certificates::do_try_state().unwrap();
    Leases::do_try_state().unwrap();
    UptimeClaims::do_try_state().unwrap();
}

pub fn now() -> Nanos {
    Clock::now()
}

/// A claim to `slot`, with proofs that fit it. The runtime leaves the AES work to the client.
pub fn claim(slot: u64, author_index: u32) -> (Claim, Vec<Checkpoints>) {
    let proof = |slot: u64| Checkpoints([u128::from(slot).to_be_bytes(); 8]);
    let carried = Clock::rules().config.proven_until(Clock::slot());
    let output = proof(slot).output();
    let vrf = AUTHOR.vrf_sign(&Claim::vrf_data(slot, output));
    let claim =
        Claim { slot, author_index, rank: 0, output, future_output: proof(slot + 4).output(), vrf };
    (claim, (carried + 1..=slot + 4).map(proof).collect())
}

/// Ends the current block and begins one with this claim, without its inherents.
pub fn begin_block(claim: &Claim) {
    let number = System::block_number();
    if number > 0 {
        AllPalletsWithSystem::on_finalize(number);
    }
    System::initialize(
        &(number + 1),
        &System::block_hash(0),
        &Digest { logs: vec![claim.to_item()] },
    );
    AllPalletsWithSystem::on_initialize(number + 1);
}

/// Moves to a block at `time`, whose author says that finality is at `finalized`.
pub fn next_block(time: Nanos, finalized: u32) {
    let (claim, checkpoints) =
        claim(Clock::slot() + 6, System::block_number() % Clock::rules().authors.len() as u32);
    begin_block(&claim);
    Timestamp::set(RuntimeOrigin::none(), time as u64 / 1_000_000).unwrap();
    Clock::advance(RuntimeOrigin::none(), checkpoints, finalized).unwrap();
    try_state();
    crate::evidence::answer_audits();
}

/// Makes `count` blocks, a second apart.
pub fn blocks(count: u32) {
    (0..count).for_each(|_| next_block(now() + SECOND, System::block_number()));
}

/// Makes one block at `time`, as after a halt.
pub fn jump_to(time: Nanos) {
    next_block(time.max(now() + SECOND), System::block_number());
}

pub fn dispatch(origin: RuntimeOrigin, call: impl Into<RuntimeCall>) -> Result<(), DispatchError> {
    let result = call.into().dispatch(origin).map(drop).map_err(|failure| failure.error);
    try_state();
    result
}

pub fn send(who: impl Into<AccountId>, call: impl Into<RuntimeCall>) -> Result<(), DispatchError> {
    dispatch(RuntimeOrigin::signed(who.into()), call)
}

pub fn root(call: impl Into<RuntimeCall>) -> Result<(), DispatchError> {
    dispatch(RuntimeOrigin::root(), call)
}

/// Asserts that `action` fails with `error` and changes nothing.
#[track_caller]
pub fn refused(
    error: impl Into<DispatchError>,
    action: impl FnOnce() -> Result<(), DispatchError>,
) {
    let state = || sp_io::storage::root(sp_runtime::StateVersion::V1);
    let before = state();
    assert_eq!(action(), Err(error.into()));
    assert_eq!(state(), before);
}

/// Every event since genesis: nothing here resets them.
pub fn emitted(event: impl Into<RuntimeEvent>) -> bool {
    let event = event.into();
    System::events().iter().any(|record| record.event == event)
}

pub fn attest(key: Ed, identifier: &[u8; 32], timestamp: Nanos) -> Attestation {
    let signature = sign(key, &tenure_attestation::payload(identifier, timestamp));
    Attestation { public_key: key.public().0, timestamp, signature }
}

pub fn quorum(identifier: &[u8; 32], timestamp: Nanos) -> Vec<Attestation> {
    [Ed::Alice, Ed::Bob].map(|key| attest(key, identifier, timestamp)).to_vec()
}

/// How far an account's XUSD, held or not, is from what genesis gave it.
pub fn xusd_gain(who: impl Into<AccountId>) -> i128 {
    Xusd::total_balance(&who.into()) as i128 - 1_000_000_000_000
}

/// The same for XE. No fees are charged here.
pub fn xe_gain(who: impl Into<AccountId>) -> i128 {
    Balances::total_balance(&who.into()) as i128 - 1_000_000_000_000
}

/// What the transaction pool is told.
pub fn validate(
    transaction: UncheckedExtrinsic,
) -> sp_runtime::transaction_validity::TransactionValidity {
    use sp_transaction_pool::runtime_api::runtime_decl_for_tagged_transaction_queue::TaggedTransactionQueueV3;
    let source = sp_runtime::transaction_validity::TransactionSource::External;
    frame_support::hypothetically!(Runtime::validate_transaction(
        source,
        transaction,
        System::parent_hash()
    ))
}

/// A transaction without a signature, as nodes send their reports.
pub fn unsigned(call: impl Into<RuntimeCall>) -> UncheckedExtrinsic {
    UncheckedExtrinsic::new_transaction(
        call.into(),
        extensions(sp_runtime::generic::Era::Immortal, 0),
    )
}
