//! What the runtime must measure.

use frame_support::weights::Weight;

/// The worst case of each call.
pub trait WeightInfo {
    /// `bond`.
    fn bond() -> Weight;
    /// `unbond`.
    fn unbond() -> Weight;
    /// `withdraw`.
    fn withdraw() -> Weight;
    /// `set_params`.
    fn set_params() -> Weight;
}
