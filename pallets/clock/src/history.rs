//! The record of recent blocks, by which evidence is judged as of its own time.

use crate::{AuthorsSince, Config, Configuration, CurrentSlot, FinalityReports, History, Pallet};
use frame_support::traits::Time;
use sp_runtime::SaturatedConversion;
use tenure_attestation::Nanos;
use tenure_clock::BlockRecord;
use tenure_support::{block_number, Clock, Window};

impl<T: Config> Pallet<T> {
    fn block_time() -> Nanos {
        Configuration::<T>::get().block_millis().saturating_mul(1_000_000).saturated_into()
    }

    pub(crate) fn note_finality(author_index: u32, finalized: u32) {
        // The index is a place in the parent's set, which this block may have replaced.
        if AuthorsSince::<T>::get() == block_number::<T>() {
            return;
        }
        FinalityReports::<T>::mutate(|reports| {
            if let Some(report) = reports.get_mut(author_index as usize) {
                *report = finalized.min(block_number::<T>().saturating_sub(1));
            }
        });
    }

    pub(crate) fn remember_block() {
        let Some(claim) = Self::claim() else { return };
        let number = block_number::<T>();

        // Fewer than a third can lie, so one honest validator has seen at least this much.
        let mut reports = FinalityReports::<T>::get().into_inner();
        reports.sort_unstable_by(|a, b| b.cmp(a));
        let vouched = reports.get(reports.len() / 3).copied().unwrap_or(0);
        let before = Self::block(number.saturating_sub(1)).map_or(0, |parent| parent.finalized);

        let (output, vrf, time) = (claim.output, claim.vrf_output(), Self::now());
        History::<T>::insert(
            number,
            BlockRecord { output, vrf, time, finalized: vouched.max(before) },
        );
        if let Some(forgotten) = number.checked_sub(Self::history_blocks()) {
            History::<T>::remove(forgotten);
        }
    }
}

impl<T: Config> Clock for Pallet<T> {
    fn now() -> Nanos {
        T::Time::now().saturating_mul(1_000_000).saturated_into()
    }

    fn slot() -> u64 {
        CurrentSlot::<T>::get()
    }

    fn block(number: u32) -> Option<BlockRecord> {
        History::<T>::get(number)
    }

    fn block_at(time: Nanos) -> Option<BlockRecord> {
        let mut end = block_number::<T>();
        let mut first = end.saturating_sub(Self::history_blocks()).max(1);
        let mut found = None;
        while first < end {
            let middle = first.midpoint(end);
            match Self::block(middle) {
                Some(record) if record.time > time => end = middle,
                record => (found, first) = (record, middle.saturating_add(1)),
            }
        }
        found
    }

    fn history_blocks() -> u32 {
        Configuration::<T>::get().history_blocks
    }

    fn least_time(blocks: u32) -> Nanos {
        Self::block_time().saturating_mul(blocks.into()) / 2
    }

    fn last_block(Window { last, blocks }: Window) -> u32 {
        let number = block_number::<T>();
        if number <= last {
            return last;
        }
        // If its first block is forgotten, the window has lasted at least since the oldest one.
        let first = last.saturating_sub(blocks).max(number.saturating_sub(Self::history_blocks()));
        let Some(first) = Self::block(first) else { return last };
        match first.time.saturating_add(Self::least_time(blocks)).saturating_sub(Self::now()) {
            ..=0 => last,
            missing => {
                let blocks = missing.checked_div(Self::block_time()).unwrap_or(0);
                number.saturating_add(blocks.saturated_into())
            }
        }
    }

    fn has_passed(window: Window) -> bool {
        Self::last_block(window) < block_number::<T>()
    }
}
