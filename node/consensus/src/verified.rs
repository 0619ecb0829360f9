//! The proofs that this node has computed or checked itself.

use parking_lot::Mutex;
use schnellru::{ByLength, LruMap};
use tenure_pot::{Checkpoints, Iterations, Seed, SlotInput};

/// Several times the most slots that one block can carry.
const CAPACITY: u32 = 4_096;

/// A proof depends on its seed and iterations alone, so an entry is true on every fork.
pub struct Verified(Mutex<LruMap<(Seed, Iterations), Checkpoints>>);

impl Default for Verified {
    fn default() -> Self {
        Self(Mutex::new(LruMap::new(ByLength::new(CAPACITY))))
    }
}

impl Verified {
    /// The true proof for `input`, if it is known.
    pub fn get(&self, input: &SlotInput) -> Option<Checkpoints> {
        self.0.lock().get(&(input.seed, input.iterations)).copied()
    }

    /// Remembers a proof whose AES work this node has done.
    pub fn insert(&self, input: &SlotInput, checkpoints: Checkpoints) {
        self.0.lock().insert((input.seed, input.iterations), checkpoints);
    }
}
