use frame_support::weights::Weight;
pub struct Measured;
impl pallet_certificates::WeightInfo for Measured {
    fn register(_: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn prove(_: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn retire() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn set_params() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn look() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn expire() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
}
