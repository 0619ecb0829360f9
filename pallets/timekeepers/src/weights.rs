//! What the runtime must measure.

use frame_support::weights::Weight;

/// The worst case of each call and each hook.
pub trait WeightInfo {
    /// `set_timekeepers`, with this many keys.
    fn set_timekeepers(keys: u32) -> Weight;
}
