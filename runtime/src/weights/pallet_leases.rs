use frame_support::weights::Weight;
pub struct Measured;
impl pallet_leases::WeightInfo for Measured {
    fn offer() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn withdraw_offer() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn create() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn cancel() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn decline() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn accept(_: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn renew() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn end_early() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn leave() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn settle(_: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn force_settle() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn set_params() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn look() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn forget() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
}
