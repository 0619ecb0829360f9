//! The slots that this node has sealed blocks for.
//!
//! It is a set rather than a high-water mark: after a reorg to an older fork, every slot within the
//! clock's horizon may be below the mark, and nobody could author again.

use codec::{Decode, Encode};
use sc_client_api::AuxStore;
use std::collections::BTreeSet;
use tenure_pot::Slot;

const KEY: &[u8] = b"tenure_sealed_slots_v1";
const REMEMBERED: usize = 1_024;

/// The newest of those slots.
#[derive(Default)]
pub struct SealedSlots(BTreeSet<Slot>);

impl SealedSlots {
    pub(crate) fn load(store: &impl AuxStore) -> sp_blockchain::Result<Self> {
        let Some(bytes) = store.get_aux(KEY)? else { return Ok(Self::default()) };
        let damaged =
            |_| sp_blockchain::Error::Backend("the record of sealed slots is damaged".into());
        Decode::decode(&mut &*bytes).map(Self).map_err(damaged)
    }

    /// Adds `slot`, unless it has been sealed or is too old to tell.
    pub fn insert(&mut self, slot: Slot) -> bool {
        self.0.insert(slot) && (self.0.len() <= REMEMBERED || self.0.pop_first() != Some(slot))
    }

    pub(crate) fn to_entry(&self) -> (Vec<u8>, Option<Vec<u8>>) {
        (KEY.to_vec(), Some(self.0.encode()))
    }

    /// Forgets them all, so that reverted blocks can be made again.
    pub fn clear(store: &impl AuxStore) -> sp_blockchain::Result<()> {
        store.insert_aux(&[], &[KEY])
    }
}
