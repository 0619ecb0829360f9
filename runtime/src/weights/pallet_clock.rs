use frame_support::weights::Weight;
pub struct Measured;
impl pallet_clock::WeightInfo for Measured {
    fn advance(_: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn set_iterations() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn remember_block() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
}
