//! Finding a consumer's leases without reading anyone else's.

use crate::{ByConsumer, Config, IndexedUpTo, Leases, Pallet, WeightInfo, INDEXED_PER_BLOCK};
use frame_support::{traits::Get, weights::Weight};
use tenure_lease::{Lease, LeaseId, LAST_LEASE_ID};

impl<T: Config> Pallet<T> {
    pub(crate) fn add_to_index(id: &LeaseId, lease: &Lease) {
        ByConsumer::<T>::insert(&lease.consumer, id, lease.created_at);
    }

    /// Indexes the next few of the leases that a runtime without the index made. A migration would
    /// keep answers to challenges out of its blocks.
    pub(crate) fn index_older() -> Weight {
        let mut older = match IndexedUpTo::<T>::get() {
            Some(LAST_LEASE_ID) => return T::DbWeight::get().reads(1),
            Some(last) => Leases::<T>::iter_from(Leases::<T>::hashed_key_for(last)),
            None => Leases::<T>::iter(),
        };
        let reached = (0..INDEXED_PER_BLOCK).try_fold(LAST_LEASE_ID, |_, _| {
            older.next().inspect(|(id, lease)| Self::add_to_index(id, lease)).map(|(id, _)| id)
        });
        IndexedUpTo::<T>::put(reached.unwrap_or(LAST_LEASE_ID));
        Self::index_weight()
    }

    /// The most that indexing older leases takes of a block.
    pub fn index_weight() -> Weight {
        // A look at an agenda finds a key and reads, as indexing one lease does before it writes.
        let each = T::WeightInfo::look().saturating_add(T::DbWeight::get().writes(1));
        each.saturating_mul(INDEXED_PER_BLOCK.saturating_add(1))
    }
}
