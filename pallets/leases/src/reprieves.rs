//! A lease that ended while the chain stood still can be renewed for some blocks after that.

use crate::{Config, Error, Pallet, RenewalLimits, Standings};
use frame_support::{traits::Get, weights::Weight};
use tenure_attestation::seconds;
use tenure_lease::{Lease, LeaseId, Status};
use tenure_support::{block_number, Clock, Leases as _};

/// A reprieve's length in blocks: the longer after a long halt, and the shorter after any other.
const REPRIEVES: [u32; 2] = [150, 15];
/// A provider holds its last claim back meanwhile, so a reprieve is at most this part of the grace.
const PART_OF_GRACE: u32 = 4;

impl<T: Config> Pallet<T> {
    /// What a reprieve adds to a renewal: the records of two blocks, and the gap.
    pub(crate) fn reprieve_weight() -> Weight {
        T::DbWeight::get().reads_writes(3, 1)
    }

    /// Whether the lease has ended within recent blocks that took twice as long as they should.
    pub(crate) fn is_reprieved(lease: &Lease) -> bool {
        let now = T::Clock::now();
        let halted_within = |blocks: u32| {
            let blocks = blocks.min(lease.rules.grace_blocks / PART_OF_GRACE).max(1);
            let first = block_number::<T>().saturating_sub(blocks).max(1);
            T::Clock::block(first).is_some_and(|then| {
                then.time < lease.end()
                    && T::Clock::blocks_in(now.saturating_sub(then.time)) / 2 >= blocks
            })
        };
        // A provider with no limit on renewals may run a program that does not wait for this.
        (lease.status, lease.ending) == (Status::Active, None)
            && lease.end() <= now
            && lease.claimed < lease.intervals
            && Self::is_strict(lease)
            && RenewalLimits::<T>::contains_key(&lease.request.provider)
            && REPRIEVES.into_iter().any(halted_within)
    }

    pub(crate) fn ensure_renewable(lease: &Lease) -> Result<(), Error<T>> {
        match Self::is_reprieved(lease) {
            true => Ok(()),
            false => Self::ensure_open_ended(lease),
        }
    }

    /// Notes what a lease, just renewed from `intervals`, has lost since that end. The provider
    /// needs as long to take it up again as to begin a new one.
    pub(crate) fn note_gap(id: &LeaseId, lease: &Lease, intervals: u32) {
        let (timeline, now) = (lease.timeline(), T::Clock::now());
        if now < timeline.begin_of(intervals) {
            return;
        }
        let resumed = now.saturating_add(seconds(lease.rules.lead_in_secs));
        let until = timeline.begun_by(resumed).min(lease.intervals);
        Standings::<T>::mutate(id, |standing| {
            let gaps = &mut standing.gaps;
            // A hardened epoch that has grown had to be attested at its new end, in the halt.
            let length = u32::from(lease.rules.cadence.epoch_intervals);
            let grown = intervals.checked_rem(length).filter(|_| lease.rules.hardened).unwrap_or(0);
            let first = intervals.saturating_sub(grown).max(gaps.until);
            gaps.intervals = gaps.intervals.saturating_add(until.saturating_sub(first));
            gaps.until = until;
        });
    }

    /// Whether all that is claimed came before the end of a gap, so that the newest claim tells
    /// nothing of how the provider serves now.
    pub(crate) fn is_in_gap(id: &LeaseId, lease: &Lease) -> bool {
        lease.claimed <= Standings::<T>::get(id).gaps.until
    }
}
