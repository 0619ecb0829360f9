//! What the runtime must measure.

use frame_support::weights::Weight;

/// The worst case of each call and each hook.
pub trait WeightInfo {
    /// `register`, with this many attestations in each list.
    fn register(attestations: u32) -> Weight;
    /// `prove`, for trees of this depth.
    fn prove(depth: u32) -> Weight;
    /// `prove_short`, up to its verdict, for a proof of this length.
    fn check_short(length: u32) -> Weight;
    /// `retire`.
    fn retire() -> Weight;
    /// `set_params`.
    fn set_params() -> Weight;
    /// Finding that no deadline is due.
    fn look() -> Weight;
    /// Burning the deposit of one unanswered challenge, and counting its provider's missed draw.
    fn expire() -> Weight;
    /// Drawing a provider for a surprise run.
    fn draw() -> Weight;
    /// `report_surprise`, with this many attestations in each list.
    fn report_surprise(attestations: u32) -> Weight;
    /// `set_surprise_rules`.
    fn set_surprise_rules() -> Weight;
}
