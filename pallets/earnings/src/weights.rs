//! What the runtime must measure.

use frame_support::weights::Weight;

/// The worst case of each call and each hook.
pub trait WeightInfo {
    /// `redeem`.
    fn redeem() -> Weight;
    /// `collect`.
    fn collect() -> Weight;
    /// Giving a block's author its points.
    fn note_block() -> Weight;
    /// Sharing out one pool among the most workers.
    fn share_out() -> Weight;
}
