//! Work that falls due at a block.

use crate::{block_number, weighing::attempt, Weighed};
use codec::FullCodec;
use core::{fmt::Debug, marker::PhantomData};
use frame_support::{storage::IterableStorageDoubleMap, traits::Get, weights::Weight};
use sp_runtime::DispatchResult;

/// Blocks until an entry that failed is tried again.
const RETRY_BLOCKS: u32 = 600;

/// How much of a block an agenda may take.
#[derive(Clone, Copy)]
pub enum Room {
    /// This many percent, ahead of the transactions. So full blocks cannot starve it.
    Share(u64),
    /// What the transactions and the other hooks have left.
    Rest(Weight),
}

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

    /// [`Self::serve`] within a share, for entries that weigh what `weigh` says.
    pub fn run<T: frame_system::Config>(
        percent: u64,
        look: Weight,
        weigh: impl Fn(&Key) -> Weight,
        serve: impl Fn(&Key) -> DispatchResult,
    ) -> Weight {
        Self::serve::<T>(Room::Share(percent), look, weigh, |key| serve(key).map(|()| None))
    }

    /// Serves what is due, oldest first, while there is room for an entry's `worst` case. The rest
    /// waits its turn.
    ///
    /// An entry that fails changes nothing, and blocks no other. `look` is the weight of finding
    /// the first entry that is not served.
    pub fn serve<T: frame_system::Config>(
        room: Room,
        look: Weight,
        worst: impl Fn(&Key) -> Weight,
        mut serve: impl FnMut(&Key) -> Weighed,
    ) -> Weight {
        let (budget, step) = match room {
            // A later pass in this block has to step over each key that this one removes.
            Room::Share(percent) => (
                T::BlockWeights::get().max_block.saturating_div(100).saturating_mul(percent),
                T::DbWeight::get().reads(1),
            ),
            Room::Rest(rest) if look.any_gt(rest) => return Weight::zero(),
            Room::Rest(rest) => (rest.saturating_sub(look), Weight::zero()),
        };
        let (now, mut used) = (block_number::<T>(), Weight::zero());
        // What `serve` adds is due in a later block, so one pass misses nothing.
        for (due, key) in Map::iter_keys().take_while(|(due, _)| u32::from_be_bytes(*due) <= now) {
            let most = worst(&key);
            if used.saturating_add(step).saturating_add(most).any_gt(budget) {
                break;
            }
            Map::remove(due, &key);
            let (weight, failure) = attempt(most, || serve(&key));
            used = used.saturating_add(step).saturating_add(weight);
            if let Some(error) = failure {
                log::error!(target: "runtime::agenda", "{key:?} failed and will be retried: {error:?}");
                Self::add(now.saturating_add(RETRY_BLOCKS), &key);
            }
        }
        used.saturating_add(look)
    }
}
