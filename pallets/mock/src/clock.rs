//! A stand-in for the clock pallet.

use codec::Encode;
use core::marker::PhantomData;
use frame_support::{parameter_types, storage::unhashed};
use sp_core::{crypto::VrfSecret, sr25519, Pair};
use tenure_attestation::{seconds, Nanos, SECOND};
use tenure_clock::{BlockRecord, Claim};
use tenure_hash::tagged;
use tenure_pot::Output;
use tenure_support::{block_number, Clock, Window};

/// How many blocks [`FakeClock`] remembers.
pub const HISTORY_BLOCKS: u32 = 200;

parameter_types! {
    pub(crate) storage IsTest: bool = false;
    storage Now: Nanos = 1_800_000_000 * SECOND;
    /// How many blocks every window outlasts its last one by, as when blocks come too fast.
    pub storage Overtime: u32 = 0;
    /// The last block that will be reported as final.
    pub storage FinalityStopsAt: u32 = u32::MAX;
    /// A block that is to have another VRF output, and that output.
    pub storage OtherVrf: (u32, [u8; 32]) = (0, [0; 32]);
}

/// The current block's time.
pub fn now() -> Nanos {
    Now::get()
}

/// A block is meant to take a second and ten slots, and is final once it has a child.
pub struct FakeClock<T>(PhantomData<T>);

fn record_key(number: u32) -> Vec<u8> {
    ("block record", number).encode()
}

impl<T: frame_system::Config> FakeClock<T> {
    pub(crate) fn end_block(next_time: Nanos) {
        assert!(next_time > now(), "time only moves on");
        let number = block_number::<T>();
        if let Some(parent) = number.checked_sub(1) {
            let finalized = parent.min(FinalityStopsAt::get());
            let output = Output(u128::from(number).to_be_bytes());
            let (changed, other) = OtherVrf::get();
            let vrf = if changed == number { other } else { tagged("vrf", number) };
            let record = BlockRecord { output, vrf, time: now(), finalized };
            unhashed::put(&record_key(number), &record);
        }
        Now::set(&next_time);
    }
}

impl<T: frame_system::Config> Clock for FakeClock<T> {
    fn now() -> Nanos {
        now()
    }

    fn slot() -> u64 {
        u64::from(block_number::<T>()) * 10
    }

    fn block(number: u32) -> Option<BlockRecord> {
        let remembered = block_number::<T>().saturating_sub(number) <= HISTORY_BLOCKS;
        unhashed::get(&record_key(number)).filter(|_| remembered)
    }

    fn block_at(time: Nanos) -> Option<BlockRecord> {
        (1..block_number::<T>()).rev().filter_map(Self::block).find(|block| block.time <= time)
    }

    fn history_blocks() -> u32 {
        // FRAME also builds the default genesis, whose windows are a live chain's.
        if IsTest::get() {
            HISTORY_BLOCKS
        } else {
            u32::MAX
        }
    }

    fn least_time(blocks: u32) -> Nanos {
        seconds(blocks) / 2
    }

    fn last_block(window: Window) -> u32 {
        window.last + if block_number::<T>() > window.last { Overtime::get() } else { 0 }
    }

    fn has_passed(window: Window) -> bool {
        block_number::<T>() > Self::last_block(window)
    }
}

/// A header's claim to `slot`, whose output is `output`, by the first author.
pub fn slot_claim(slot: u64, output: Output, future_output: Output) -> Claim {
    let vrf = sr25519::Pair::from_seed(&[1; 32]).vrf_sign(&Claim::vrf_data(slot, output));
    Claim { slot, author_index: 0, rank: 0, output, future_output, vrf }
}
