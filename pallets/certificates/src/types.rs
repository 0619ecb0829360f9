//! What the pallet stores.

use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
pub use tenure_workload::registry::{Params, Stored};
use tenure_workload::{SignedCertificate, Size};

/// A certificate that waits for its proof.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Pending {
    pub signed: SignedCertificate,
    pub benchmark: Size,
    /// The block that registered it. The challenge is drawn from the blocks after this one.
    pub registered_at: u32,
    /// The last block that the challenge is drawn from.
    pub drawn_at: u32,
    /// The last block that can hold the proof.
    pub deadline: u32,
    pub deposit: u128,
}

impl Pending {
    /// When the challenge can be answered.
    pub(crate) fn window(&self) -> tenure_support::Window {
        let (last, blocks) = (self.deadline, self.deadline.saturating_sub(self.drawn_at));
        tenure_support::Window { last, blocks }
    }
}
