//! Work that falls due at a block.

use crate::block_number;
use codec::FullCodec;
use core::{fmt::Debug, marker::PhantomData};
use frame_support::{
    storage::{with_storage_layer, IterableStorageDoubleMap},
    traits::Get,
    weights::{Weight, WeightMeter},
};
use sp_runtime::DispatchResult;

/// Blocks until an entry that failed is tried again.
const RETRY_BLOCKS: u32 = 600;

/// A view of a double map from a block number, big-endian under the `Identity` hasher, and a key.
///
/// The trie then keeps the entries in order of time, so the next one due is always the first.
pub struct Agenda<Map, Key>(PhantomData<(Map, Key)>);

impl<Map, Key> Agenda<Map, Key>
where
    Map: IterableStorageDoubleMap<[u8; 4], Key, ()>,
    Key: FullCodec + Debug,
{
    /// Makes `key` due at `block`.
    pub fn add(block: u32, key: &Key) {
        Map::insert(block.to_be_bytes(), key, ());
    }

    /// Takes back [`Self::add`].
    pub fn remove(block: u32, key: &Key) {
        Map::remove(block.to_be_bytes(), key);
    }

    /// Serves what is due, oldest first, within `percent` of a block. The rest waits its turn.
    ///
    /// An entry that fails changes nothing, and blocks no other. `look` is the weight of finding
    /// the first entry that is not served.
    pub fn run<T: frame_system::Config>(
        percent: u64,
        look: Weight,
        weigh: impl Fn(&Key) -> Weight,
        serve: impl Fn(&Key) -> DispatchResult,
    ) -> Weight {
        let budget = T::BlockWeights::get().max_block.saturating_div(100).saturating_mul(percent);
        let (now, mut meter) = (block_number::<T>(), WeightMeter::with_limit(budget));
        // One pass: starting again would step over every key that this block has removed. What
        // `serve` adds is due in a later block, so nothing is missed.
        for (due, key) in Map::iter_keys() {
            if u32::from_be_bytes(due) > now || meter.try_consume(weigh(&key)).is_err() {
                break;
            }
            Map::remove(due, &key);
            if let Err(error) = with_storage_layer(|| serve(&key)) {
                log::error!(target: "runtime::agenda", "{key:?} failed and will be retried: {error:?}");
                Self::add(now.saturating_add(RETRY_BLOCKS), &key);
            }
        }
        meter.consumed().saturating_add(look)
    }
}
