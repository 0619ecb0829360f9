//! What a node takes as final without having run it.

use crate::{Error, Header};
use parking_lot::Mutex;
use sp_core::H256;
use sp_runtime::Justifications;

/// A final block and the voters after it, from a chain spec.
///
/// No signature leads across a forced change of voters, and voters that retired long ago have
/// nothing to lose by signing another history. A warp sync begins here instead of at genesis.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Checkpoint {
    pub number: u32,
    pub hash: H256,
    pub set_id: u64,
    /// Their `gran` keys.
    pub voters: Vec<H256>,
}

/// The chain spec's checkpoint, and the block that a warp proof has ended at.
#[derive(Default)]
pub struct Trust {
    pub(super) checkpoint: Option<Checkpoint>,
    pub(super) target: Mutex<Option<(H256, Justifications)>>,
}

impl Trust {
    pub fn new(checkpoint: Option<Checkpoint>) -> Self {
        Self { checkpoint, target: Mutex::default() }
    }

    /// Refuses a rival of the checkpoint.
    pub(crate) fn check_pin(&self, header: &Header) -> Result<(), Error> {
        match &self.checkpoint {
            Some(pin) if pin.number == header.number && pin.hash != header.hash() => {
                Err(Error::OffCheckpoint(pin.number))
            }
            _ => Ok(()),
        }
    }

    /// The justification of the one block that may come with its state.
    pub(crate) fn finality_of(&self, header: &Header) -> Result<Justifications, Error> {
        let target = self.target.lock().clone().filter(|(hash, _)| *hash == header.hash());
        target.map(|(_, justifications)| justifications).ok_or(Error::Unproven)
    }
}
