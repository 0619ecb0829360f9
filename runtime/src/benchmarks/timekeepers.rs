//! `pallet-timekeepers`.

use super::*;
use pallet_timekeepers::{Call, Retired};

benchmarked_pallet!();

#[benchmarks]
mod cases {
    use super::*;

    #[benchmark]
    fn set_timekeepers(k: Linear<1, MAX_TIMEKEEPERS>) -> Result<(), BenchmarkError> {
        let set = stage().set(k);
        Retired::<Runtime>::put(BoundedVec::truncate_from(vec![(set.clone(), 0); 32]));
        let keys = set.keys.into_iter().take(k as usize).collect();
        let call = Encoded::root(Call::set_timekeepers { keys, threshold: k });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    impl_benchmark_test_suite!(Pallet, super::externalities(), crate::Runtime);
}
