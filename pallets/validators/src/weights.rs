//! What the runtime must measure.

use frame_support::weights::Weight;

/// The worst case of each call and each hook.
pub trait WeightInfo {
    /// `add_validator`.
    fn add_validator() -> Weight;
    /// `remove_validator`.
    fn remove_validator() -> Weight;
    /// `report_equivocation`, with the check that precedes it.
    fn report_equivocation() -> Weight;
    /// `report_double_vote`, or the check that precedes it.
    fn report_double_vote() -> Weight;
}
