//! What the runtime must measure.

use frame_support::weights::Weight;

/// The worst case of each call and each hook.
pub trait WeightInfo {
    /// `offer`.
    fn offer() -> Weight;
    /// `withdraw_offer`.
    fn withdraw_offer() -> Weight;
    /// `create`.
    fn create() -> Weight;
    /// `cancel`.
    fn cancel() -> Weight;
    /// `decline`.
    fn decline() -> Weight;
    /// `accept`, with this many attestations.
    fn accept(attestations: u32) -> Weight;
    /// `renew`.
    fn renew() -> Weight;
    /// `end_early`.
    fn end_early() -> Weight;
    /// `leave`.
    fn leave() -> Weight;
    /// `settle`, with this many attestations.
    fn settle(attestations: u32) -> Weight;
    /// `force_settle`.
    fn force_settle() -> Weight;
    /// `set_params`.
    fn set_params() -> Weight;
    /// `describe`.
    fn describe() -> Weight;
    /// Finding that no closed lease is due.
    fn look() -> Weight;
    /// Removing one closed lease.
    fn forget() -> Weight;
}
