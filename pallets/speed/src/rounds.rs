//! Beginning rounds.

use crate::{Config, Pallet, Parameters, Rounds};
use frame_support::traits::Get;
use tenure_support::{block_number, Clock};
use tenure_uptime::round::{leader, Round};

impl<T: Config> Pallet<T> {
    /// Begins a round, if the parent block's VRF says so.
    pub(crate) fn draw() -> Option<()> {
        let block = block_number::<T>().checked_sub(1)?;
        let (record, mut rounds) = (T::Clock::block(block)?, Rounds::<T>::get());
        let rest_ends = rounds.last().map(|last| last.time.saturating_add(last.params.rest()));
        if rest_ends.is_some_and(|end| record.time < end) {
            return None;
        }
        let gap = record.time.saturating_sub(T::Clock::block(block.checked_sub(1)?)?.time);
        let params = Some(Parameters::<T>::get()).filter(|it| it.is_drawn(&record.vrf, gap))?;
        let leader = leader(&record.vrf, &T::Sentinels::get().accounts)?.clone();
        let index = rounds.last().map_or(Some(0), |last| last.index.checked_add(1))?;
        let round = Round { index, block, time: record.time, leader, params };
        rounds.force_insert_keep_right(rounds.len(), round).ok()?;
        Rounds::<T>::put(rounds);
        Some(())
    }
}
