//! What the runtime must measure.

use frame_support::weights::Weight;

/// The worst case of each call and each hook.
pub trait WeightInfo {
    /// `advance`, with the proofs of this many slots, in a block that schedules an injection.
    fn advance(slots: u32) -> Weight;
    /// `set_iterations`.
    fn set_iterations() -> Weight;
    /// Recording a block as it ends.
    fn remember_block() -> Weight;
}
