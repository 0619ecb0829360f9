use frame_support::weights::Weight;
pub struct Measured;
impl pallet_governance::WeightInfo for Measured {
    fn enact() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
}
