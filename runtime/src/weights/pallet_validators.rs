use frame_support::weights::Weight;
pub struct Measured;
impl pallet_validators::WeightInfo for Measured {
    fn add_validator() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn remove_validator() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn report_equivocation() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
}
