//! `pallet-governance`.

use super::*;

benchmarked_pallet!();

#[benchmarks]
mod cases {
    use super::*;

    #[benchmark]
    fn enact() -> Result<(), BenchmarkError> {
        let call = Box::new(frame_system::Call::remark { remark: Vec::new() }.into());
        let call = Encoded::root(pallet_governance::Call::enact { call });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    impl_benchmark_test_suite!(Pallet, super::externalities(), crate::Runtime);
}
