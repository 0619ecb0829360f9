//! FRAME benchmarks of each call's and each hook's worst case.
//!
//! They are here rather than in the pallets because a worst case spans pallets: the largest lease,
//! the most timekeepers and real holds in both currencies.

/// What `#[benchmarks]` attaches a file's benchmarks to.
macro_rules! benchmarked_pallet {
    () => {
        pub struct Pallet<T>(core::marker::PhantomData<T>);
        pub trait Config: frame_system::Config {}
        impl Config for Runtime {}
    };
}

mod bonds;
mod certificates;
mod clock;
mod earnings;
mod governance;
mod leases;
mod plain;
#[cfg(feature = "runtime-benchmarks")]
mod registry;
mod speed;
mod timekeepers;
mod uptime_claims;
mod validators;
mod worst;

#[cfg(feature = "runtime-benchmarks")]
pub use registry::{dispatch, list};

use crate::{stage::*, *};
use alloc::{boxed::Box, vec};
use codec::{Decode, Encode};
use frame_benchmarking::v2::*;
use frame_support::traits::Hooks;
use sp_runtime::{
    traits::{Dispatchable, TrailingZeroInput},
    BoundedVec,
};
use tenure_attestation::{seconds, MAX_TIMEKEEPERS};
use tenure_support::Clock as _;

/// Past the end of the clock's history, and due an entropy injection.
const BLOCK: u32 = 1_000_000;

/// `#[benchmarks]` calls this, which Wasm otherwise has only with the SDK's benchmarking features.
#[cfg(not(feature = "std"))]
trait SetBlockNumber {
    fn set_block_number(number: u32) {
        set_block(number)
    }
}

#[cfg(not(feature = "std"))]
impl<T> SetBlockNumber for frame_system::Pallet<T> {}

fn stage() -> Stage {
    set_block(BLOCK);
    worst::workers();
    Stage::new(seconds(1_800_000_000))
}

fn zeroes<T: Decode>() -> T {
    T::decode(&mut TrailingZeroInput::zeroes()).expect("zeroes are a valid encoding")
}

/// Has the clock remember block `number` as made now.
fn remember(number: u32) {
    let record = tenure_clock::BlockRecord { time: Clock::now(), ..zeroes() };
    pallet_clock::History::<Runtime>::insert(number, record);
}

/// Moves past the blocks of any window that began at `first`, but not past its time. It is then the
/// dearest to judge.
fn race_from(first: u32) {
    remember(first);
    set_block(first + 20_000);
}

/// Moves past its time too.
fn outwait(first: u32) {
    race_from(first);
    set_time(Clock::now() + seconds(86_400));
}

/// Leaves out a sender's account, whose read and write its transaction's nonce is charged for.
fn spare(sender: Actor) {
    let account = frame_system::Account::<Runtime>::hashed_key_for(sender.account());
    frame_benchmarking::benchmarking::add_to_whitelist(account.into());
}

/// A call as a block holds it.
struct Encoded(RuntimeOrigin, Vec<u8>);

impl Encoded {
    fn new(origin: RuntimeOrigin, call: impl Into<RuntimeCall>) -> Self {
        System::reset_events();
        Self(origin, call.into().encode())
    }

    fn root(call: impl Into<RuntimeCall>) -> Self {
        Self::new(RuntimeOrigin::root(), call)
    }

    /// Decodes and dispatches it. A benchmark fails with its call.
    fn run(self) -> Result<(), BenchmarkError> {
        let call = RuntimeCall::decode(&mut &self.1[..]).map_err(|_| "the call does not decode")?;
        Ok(call.dispatch(self.0).map(drop)?)
    }
}

#[cfg(test)]
fn externalities() -> sp_io::TestExternalities {
    let genesis = presets::storage("dev", serde_json::json!({})).unwrap();
    let mut externalities = sp_io::TestExternalities::from(genesis);
    let keystore = sp_keystore::testing::MemoryKeystore::new();
    externalities.register_extension(sp_keystore::KeystoreExt::new(keystore));
    externalities
}
