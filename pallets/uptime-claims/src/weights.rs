//! What the runtime must measure.

use frame_support::weights::Weight;

/// The worst case of each call and each hook.
pub trait WeightInfo {
    /// `claim`.
    fn claim() -> Weight;
    /// `challenge`.
    fn challenge() -> Weight;
    /// `answer`, with this many attestations.
    fn answer(attestations: u32) -> Weight;
    /// `report_equivocation`.
    fn report_equivocation() -> Weight;
    /// `contest`.
    fn contest() -> Weight;
    /// `open_epoch`.
    fn open_epoch() -> Weight;
    /// `report_probe`.
    fn report_probe() -> Weight;
    /// `set_sentinels`.
    fn set_sentinels() -> Weight;
    /// Finding that no claim is due.
    fn look() -> Weight;
    /// Drawing one claim's audit.
    fn draw_audit() -> Weight;
    /// Paying one claim that nothing was raised about, and closing its lease.
    fn pay() -> Weight;
    /// The same for a claim with this many reviews, and no bond.
    fn pay_reviewed(reviews: u32) -> Weight;
    /// The same for a claim with every challenge and contest that it can have.
    fn pay_disputed() -> Weight;
}
