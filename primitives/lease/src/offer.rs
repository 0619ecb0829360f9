//! What a provider sells, and how it has done.

use crate::{Balance, Multiplier, Resources, ResourcesError};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;
use sp_core::ConstU32;
use sp_runtime::BoundedVec;

/// The longest endpoint.
pub const MAX_ENDPOINT_BYTES: u32 = 256;

/// A provider's terms.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Offer {
    /// The most that it runs at once.
    pub capacity: Resources,
    pub multiplier: Multiplier,
    pub min_duration_secs: u32,
    /// The longest lease, renewals included.
    pub max_duration_secs: u32,
    /// The URL that consumers and sentinels dial.
    pub endpoint: BoundedVec<u8, ConstU32<MAX_ENDPOINT_BYTES>>,
}

/// Why an offer cannot be published.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum OfferError {
    #[error(transparent)]
    Capacity(#[from] ResourcesError),
    #[error("the multiplier must be from 0.02 to 10")]
    Multiplier,
    #[error("the least duration must be positive, and not above the greatest")]
    Duration,
    #[error("the endpoint must be an http:// URL in printable ASCII")]
    Endpoint,
}

impl Offer {
    /// Checks each term.
    pub fn check(&self) -> Result<(), OfferError> {
        self.capacity.check()?;
        let address = self.endpoint.strip_prefix(b"http://").unwrap_or_default();
        if !self.multiplier.may_be_offered() {
            Err(OfferError::Multiplier)
        } else if !(1..=self.max_duration_secs).contains(&self.min_duration_secs) {
            Err(OfferError::Duration)
        } else if address.is_empty() || !address.iter().all(u8::is_ascii_graphic) {
            Err(OfferError::Endpoint)
        } else {
            Ok(())
        }
    }
}

/// How a provider's closed leases went.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Record {
    /// Closed with the whole stake returned.
    pub served: u32,
    /// Closed with a forfeit for missed intervals.
    pub missed: u32,
    /// Closed with the stake lost in a dispute.
    pub slashed: u32,
}

/// Everything that the market knows of a provider.
#[derive(Clone, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Provider {
    /// Its newest offer, whose endpoint serves running leases even after a withdrawal.
    pub offer: Offer,
    /// Whether it takes new leases and renewals.
    pub open: bool,
    /// What its running leases take.
    pub used: Resources,
    pub record: Record,
    /// XE held for this entry.
    pub deposit: Balance,
}

impl Provider {
    /// Whether its offer has room for `resources` beside its running leases.
    pub fn has_room_for(&self, resources: Resources) -> bool {
        let free = self.offer.capacity.checked_sub(self.used);
        free.and_then(|free| free.checked_sub(resources)).is_some()
    }
}
