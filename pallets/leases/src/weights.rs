//! What the runtime must measure.

use frame_support::weights::Weight;

/// The worst case of each call and each hook, and of the plain paths through them.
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
    /// `accept_many` with one attestation, for this many leases that need no refund.
    fn accept_plain(leases: u32) -> Weight;
    /// `renew`.
    fn renew() -> Weight;
    /// `end_early`.
    fn end_early() -> Weight;
    /// `leave`.
    fn leave() -> Weight;
    /// `settle`, with this many attestations.
    fn settle(attestations: u32) -> Weight;
    /// `settle_many` with one attestation, for this many leases in which no money moves yet.
    fn settle_plain(leases: u32) -> Weight;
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
    /// Looking at one lease, and only planning the next look.
    fn check_plain() -> Weight;
    /// Finding that no lease is due.
    fn look() -> Weight;
    /// Removing this many closed leases, and the one certificate that they kept.
    fn forget(leases: u32) -> Weight;
}
