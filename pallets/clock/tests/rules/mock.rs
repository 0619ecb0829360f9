pub use tenure_mock::*;

use frame_support::traits::{OnFinalize, OneSessionHandler, Time};
use frame_system::EnsureRoot;
use sp_runtime::{app_crypto::sr25519::Public, Digest, DigestItem};
use tenure_clock::{AuthorId, Claim, ClockConfig as Config};
use tenure_pot::Checkpoints;

pub type Error = pallet_clock::Error<Test>;

frame_support::construct_runtime! {
    pub enum Test {
        System: frame_system,
        Clock: pallet_clock,
    }
}

runtime!(invariants: Ok(()));
weights!(pallet_clock: advance(u32), set_iterations(), remember_block());

frame_support::parameter_types! {
    pub storage Millis: u64 = 0;
    pub storage Barred: Vec<u32> = vec![];
    pub BarredPlaces: Vec<usize> = Barred::get().into_iter().map(|place| place as usize).collect();
}

impl Time for Millis {
    type Moment = u64;

    fn now() -> u64 {
        Self::get()
    }
}

impl pallet_clock::Config for Test {
    type GovernanceOrigin = EnsureRoot<AccountId32>;
    type Time = Millis;
    type Barred = BarredPlaces;
    type WeightInfo = Weights;
}

/// Blocks of six slots and six seconds. Every third gives entropy, which is injected six later.
pub fn genesis() -> RuntimeGenesisConfig {
    let mut genesis = RuntimeGenesisConfig::default();
    genesis.clock.config =
        Config { injection_interval: 3, history_blocks: 64, ..Config::default() };
    genesis.clock.iterations = 1_600;
    genesis
}

/// Runs `test` before the first block, with authors 1 to 4.
pub fn chain(test: impl FnOnce()) {
    Test::at_genesis(genesis(), || {
        let who = Key(1).account();
        Clock::on_genesis_session((1..=4).map(|number| (&who, author(number))));
        test()
    })
}

pub fn author(number: u8) -> AuthorId {
    Public::from_raw([number; 32]).into()
}

pub fn new_session(authors: &[u8]) {
    let who = Key(1).account();
    let keys = authors.iter().map(|number| (&who, author(*number))).collect::<Vec<_>>();
    Clock::on_new_session(true, keys.into_iter(), vec![].into_iter());
}

/// The pallet leaves the AES work to the node, so any distinct values will do.
pub fn proof(slot: u64) -> Checkpoints {
    Checkpoints([u128::from(slot).to_le_bytes(); 8])
}

pub fn claim(slot: u64) -> Claim {
    slot_claim(slot, proof(slot).output(), proof(slot + 4).output())
}

/// The proofs that the next block must carry to claim `slot`.
pub fn proofs(slot: u64) -> Vec<Checkpoints> {
    let first = if Clock::slot() == 0 { 1 } else { Clock::slot() + 5 };
    (first..=slot + 4).map(proof).collect()
}

/// Ends the current block, and begins one with this header `millis` later.
pub fn begin(logs: Vec<DigestItem>, millis: u64) {
    Clock::on_finalize(Test::number());
    System::initialize(&(Test::number() + 1), &Default::default(), &Digest { logs });
    Millis::set(&(Millis::get() + millis));
}

pub fn advance(proofs: Vec<Checkpoints>, finalized: u32) -> DispatchResult {
    Clock::advance(RuntimeOrigin::none(), proofs, finalized)
}

/// Begins the next block, by an author who has seen `finalized` become final.
pub fn block_by(author_index: u32, finalized: u32, millis: u64) {
    let slot = Clock::slot() + 6;
    begin(vec![Claim { author_index, ..claim(slot) }.to_item()], millis);
    assert_ok!(advance(proofs(slot), finalized));
}

/// Makes blocks, `millis` apart, until block `number` has begun.
pub fn pace_to(number: u32, millis: u64) {
    (Test::number()..number).for_each(|_| block_by(0, 0, millis));
}

/// The same at the intended pace.
pub fn run_to(number: u32) {
    pace_to(number, 6_000)
}
