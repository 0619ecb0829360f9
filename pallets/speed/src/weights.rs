//! What the runtime must measure.

use frame_support::weights::Weight;

/// The worst case of each call and each hook.
pub trait WeightInfo {
    /// `report`, on this many providers.
    fn report(providers: u32) -> Weight;
    /// `set_params`.
    fn set_params() -> Weight;
    /// Beginning a round.
    fn draw() -> Weight;
    /// Dropping old samples of this many providers.
    fn sweep(providers: u32) -> Weight;
}
