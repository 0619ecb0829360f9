use frame_support::weights::Weight;
pub struct Measured;
impl pallet_timekeepers::WeightInfo for Measured {
    fn set_timekeepers(_: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
}
