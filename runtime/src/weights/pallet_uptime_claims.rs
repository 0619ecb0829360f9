use frame_support::weights::Weight;
pub struct Measured;
impl pallet_uptime_claims::WeightInfo for Measured {
    fn claim() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn challenge() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn answer(_: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn report_equivocation() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn contest() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn open_epoch() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn report_probe() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn set_sentinels() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn look() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn pay() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn pay_reviewed(_: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn pay_disputed() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
}
