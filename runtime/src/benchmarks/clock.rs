//! `pallet-clock`.

use super::*;
use pallet_clock::{Call, Configuration, Entropy, FinalityReports, NextIterations, SlotSchedule};
use tenure_clock::{Claim, MAX_BLOCK_SLOTS, MAX_VALIDATORS};

benchmarked_pallet!();

/// Begins a block that claims `slot`, among the most validators.
fn begin(slot: u32) {
    stage();
    Configuration::<Runtime>::mutate(|config| {
        (config.slots_per_block, config.authoring_delay) = (1, 0);
        config.max_block_slots = MAX_BLOCK_SLOTS;
    });
    FinalityReports::<Runtime>::put(BoundedVec::truncate_from((0..MAX_VALIDATORS).collect()));
    System::deposit_log(Claim { slot: slot.into(), ..zeroes() }.to_item());
}

#[benchmarks]
mod cases {
    use super::*;

    #[benchmark]
    fn advance(s: Linear<1, MAX_BLOCK_SLOTS>) -> Result<(), BenchmarkError> {
        begin(s);
        let config = Configuration::<Runtime>::get();
        let due = BLOCK - config.injection_interval * config.injection_lookback;
        Entropy::<Runtime>::insert(due, [1; 32]);
        NextIterations::<Runtime>::put(tenure_pot::Iterations::MIN);
        let checkpoints = vec![zeroes(); s as usize];
        let call = Encoded::new(RuntimeOrigin::none(), Call::advance { checkpoints, finalized: 1 });
        #[block]
        {
            call.run()?;
        }
        assert!(SlotSchedule::<Runtime>::get().injection.is_some());
        Ok(())
    }

    #[benchmark]
    fn set_iterations() -> Result<(), BenchmarkError> {
        let call = Encoded::root(Call::set_iterations { iterations: 16_000 });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn remember_block() {
        begin(1);
        remember(BLOCK - 1);
        remember(BLOCK - Clock::history_blocks());
        #[block]
        {
            Clock::on_finalize(BLOCK);
        }
        assert!(Clock::block(BLOCK).is_some());
    }

    impl_benchmark_test_suite!(Pallet, super::externalities(), crate::Runtime);
}
