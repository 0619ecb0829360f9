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
    /// `limit_renewals`.
    fn limit_renewals() -> Weight;
    /// `set_renewal`.
    fn set_renewal() -> Weight;
    /// `delegate`.
    fn delegate() -> Weight;
    /// `stay`.
    fn stay() -> Weight;
    /// Looking at one lease, and winding it up.
    fn check_overdue() -> Weight;
    /// Looking at one lease, and renewing it.
    fn check_renewal() -> Weight;
    /// Finding that no lease is due.
    fn look() -> Weight;
    /// Removing one closed lease.
    fn forget() -> Weight;
}
