//! Finding the true proof among rival ones, with a bounded amount of AES work.

use tenure_pot::{prove, verify, Checkpoints, SlotInput};

/// Verifying is about this many times faster than proving.
pub const VERIFICATION_SPEEDUP: usize = 7;

/// Different proofs of one slot.
#[derive(Debug, PartialEq, Eq)]
pub struct Case<Peer> {
    pub input: SlotInput,
    /// Each with its senders, the most reputable sender's first.
    pub candidates: Vec<(Checkpoints, Vec<Peer>)>,
}

/// How a case was settled.
#[derive(Debug)]
pub struct Ruling<Peer> {
    pub case: Case<Peer>,
    /// The true proof, unless every candidate was false.
    pub truth: Option<Checkpoints>,
    /// How many candidates were verified.
    pub verifications: u64,
}

impl<Peer> Case<Peer> {
    /// Does the AES work: never more than that of proving the slot and verifying it once.
    pub fn judge(self) -> Ruling<Peer> {
        let SlotInput { seed, iterations, .. } = self.input;
        let flooded = self.candidates.len() >= VERIFICATION_SPEEDUP;
        let mut verifications = 0;
        let tried = self.candidates.iter().take(if flooded { 1 } else { usize::MAX });
        let truth = tried
            .map(|(checkpoints, _)| *checkpoints)
            .inspect(|_| verifications += 1)
            .find(|checkpoints| verify(seed, iterations, checkpoints).is_ok())
            .or_else(|| flooded.then(|| prove(seed, iterations)));
        Ruling { case: self, truth, verifications }
    }
}
