//! What the runtime must measure.

use frame_support::weights::Weight;

/// The worst case of each call and each hook.
pub trait WeightInfo {
    /// `enact`, without the call that it makes.
    fn enact() -> Weight;
}
