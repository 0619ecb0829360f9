//! A provider's word that it is asking for an attestation itself.

use crate::{seconds, signed_by, Nanos, PublicKey, Signature};
use codec::{Decode, Encode};
use tenure_hash::{tagged, Hash};

/// How far a pass's time may be from the clock of whoever checks it.
const VALID_SECS: u32 = 30;

/// It opens the share of the timekeepers' answers that is kept for one provider.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Pass {
    pub provider: PublicKey,
    pub time: Nanos,
    pub signature: Signature,
}

impl Pass {
    /// What the provider signs.
    pub fn message(identifier: &Hash, time: Nanos) -> Hash {
        tagged("tenure/pass/1", (identifier, time))
    }

    pub fn is_valid(&self, identifier: &Hash, now: Nanos) -> bool {
        self.time.abs_diff(now) <= seconds(VALID_SECS).unsigned_abs()
            && signed_by(&self.provider, &Self::message(identifier, self.time), &self.signature)
    }
}
