//! What the runtime must measure.

use frame_support::weights::Weight;

/// The worst case of each call and each hook, and of the plain paths through them.
pub trait WeightInfo {
    /// `claim`.
    fn claim() -> Weight;
    /// `claim_many`, for this many countersigned claims on the plain path.
    fn claim_plain(claims: u32) -> Weight;
    /// The same for claims that are to be audited.
    fn claim_audited(claims: u32) -> Weight;
    /// `challenge`.
    fn challenge() -> Weight;
    /// `answer`, with this many attestations.
    fn answer(attestations: u32) -> Weight;
    /// `answer_many`, for this many answers to one claim's audit on the plain path.
    fn answer_plain(answers: u32) -> Weight;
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
    /// Finding that nothing is left of a claim.
    fn pass_vacant() -> Weight;
    /// Drawing this many claims' audits, from the same blocks.
    fn draw_audit(claims: u32) -> Weight;
    /// Paying this many of one provider's claims on the plain path, and closing their leases.
    fn pay_plain(claims: u32) -> Weight;
    /// The same for claims that have passed their audits.
    fn pay_audited(claims: u32) -> Weight;
    /// Paying one claim that nothing was raised about, and closing its lease.
    fn pay() -> Weight;
    /// The same for a claim with this many reviews, and no bond.
    fn pay_reviewed(reviews: u32) -> Weight;
    /// The same for a claim with every challenge and contest that it can have.
    fn pay_disputed() -> Weight;
}
