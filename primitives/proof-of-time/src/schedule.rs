//! How one slot's input follows from the slot before.

use crate::{Checkpoints, Iterations, Output, Seed, Slot};
use codec::{Decode, DecodeWithMemTracking, Encode, MaxEncodedLen};
use scale_info::TypeInfo;

/// Everything that determines a slot's proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Encode, Decode)]
pub struct SlotInput {
    pub slot: Slot,
    pub seed: Seed,
    pub iterations: Iterations,
}

/// The newest known slot of a chain of proofs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tip {
    pub slot: Slot,
    pub output: Output,
}

impl Tip {
    /// Slot 0, whose stand-in output makes `seed` the seed of slot 1.
    pub fn genesis(seed: Seed) -> Self {
        Self { slot: 0, output: Output(seed.0) }
    }

    /// The tip once `input` has been proven by `checkpoints`.
    pub fn after(input: &SlotInput, checkpoints: &Checkpoints) -> Self {
        Self { slot: input.slot, output: checkpoints.output() }
    }
}

/// Entropy from the blocks, due to be mixed into one slot's seed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Injection {
    pub slot: Slot,
    pub entropy: [u8; 32],
    /// The count from that slot on.
    pub iterations: Iterations,
}

/// What a block says about the slots after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(Encode, Decode, DecodeWithMemTracking, MaxEncodedLen, TypeInfo)]
pub struct Schedule {
    pub iterations: Iterations,
    pub injection: Option<Injection>,
}

impl Default for Schedule {
    fn default() -> Self {
        Self { iterations: Iterations::MIN, injection: None }
    }
}

impl Schedule {
    /// The input of the slot after `tip`.
    pub fn next(&self, tip: Tip) -> SlotInput {
        let slot = tip.slot.saturating_add(1);
        let due = self.injection.filter(|injection| injection.slot <= slot);
        let seed = match due {
            Some(due) if due.slot == slot => Seed::injected(&due.entropy, tip.output),
            _ => Seed(tip.output.0),
        };
        SlotInput { slot, seed, iterations: due.map_or(self.iterations, |due| due.iterations) }
    }
}
