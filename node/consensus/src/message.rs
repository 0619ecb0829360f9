//! What peers send each other about the clock.

use codec::{Decode, Encode};
use tenure_pot::{Checkpoints, Slot, SlotInput};

/// The largest message. It leaves room for a later version of the proof.
pub const MAX_MESSAGE_BYTES: u64 = 1_024;
/// The network passes on this much, so that the sender of too long a message is known. Past that it
/// closes the stream unread.
pub const MAX_WIRE_BYTES: u64 = 16 * MAX_MESSAGE_BYTES;

/// One slot's proof. It is unsigned, because each input has exactly one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Proof {
    pub input: SlotInput,
    pub checkpoints: Checkpoints,
}

/// A gossip message. Its first byte is its kind and version.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub enum Message {
    #[codec(index = 0)]
    ProofV0(Proof),
    /// Asks for the proofs from this slot on, which come back as messages of their own.
    #[codec(index = 1)]
    Request(Slot),
}

/// A message that is too long, or is of a known kind and does not decode.
#[derive(Debug, PartialEq, Eq)]
pub struct Malformed;

impl Message {
    /// Reads a message. A kind from a later version is no offence, and gives `None`.
    pub fn read(mut bytes: &[u8]) -> Result<Option<Self>, Malformed> {
        match bytes.first() {
            _ if bytes.len() as u64 > MAX_MESSAGE_BYTES => Err(Malformed),
            Some(2..) => Ok(None),
            _ => codec::DecodeAll::decode_all(&mut bytes).map(Some).map_err(|_| Malformed),
        }
    }
}
