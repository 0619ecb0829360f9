//! Proving and verifying, on the best instructions that this CPU has. All `unsafe` is below here.

#[cfg(target_arch = "aarch64")]
mod aarch64;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use crate::{Checkpoints, Iterations, Seed, CHECKPOINTS};
use std::num::NonZeroU64;

type Block = [u8; 16];
type Lanes = [Block; CHECKPOINTS];
type Floor = unsafe fn(NonZeroU64);

/// The segment that ends at this checkpoint, counted from 0, does not hold.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("checkpoint {0} does not follow from the value before it")]
pub struct WrongCheckpoint(pub usize);

/// One implementation of AES that this CPU can run.
#[derive(Clone, Copy)]
pub struct Kernel {
    name: &'static str,
    /// Encrypts a block a number of times.
    chain: unsafe fn(&Block, Block, u64) -> Block,
    /// Encrypts the first lanes and decrypts the second, a number of times each.
    meet: unsafe fn(&Block, &mut Lanes, &mut Lanes, u64),
    /// Ten dependent AES rounds and nothing else, a number of times.
    floor: Option<Floor>,
    /// Ten rounds on each of sixteen blocks and nothing else, a number of times.
    wide_floor: Option<Floor>,
}

impl Kernel {
    /// Every kernel that runs here, slowest first. The first is the portable reference.
    pub fn available() -> Vec<Self> {
        let portable = std::iter::once(portable::KERNEL);
        #[cfg(target_arch = "x86_64")]
        let portable = portable.chain(x86::available());
        #[cfg(target_arch = "aarch64")]
        let portable = portable.chain(aarch64::available());
        portable.collect()
    }

    /// The fastest kernel that runs here.
    pub fn best() -> Self {
        Self::available().pop().unwrap_or(portable::KERNEL)
    }

    /// A short name, such as `aes-ni`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Runs only the dependent rounds of `iterations`: no prover on this CPU can be faster.
    ///
    /// The portable kernel has no such floor, and returns nothing.
    pub fn floor(&self, iterations: Iterations) -> Option<()> {
        let (floor, count) = self.floor.zip(NonZeroU64::new(iterations.get()))?;
        // SAFETY: as in `prove_while`.
        unsafe { floor(count) };
        Some(())
    }

    /// Runs only the rounds that verifying `iterations` takes, in this kernel's registers.
    ///
    /// A kernel that has no such floor returns nothing.
    pub fn verifying_floor(&self, iterations: Iterations) -> Option<()> {
        let (floor, count) = self.wide_floor.zip(NonZeroU64::new(iterations.get() / 16))?;
        // SAFETY: as in `prove_while`.
        unsafe { floor(count) };
        Some(())
    }

    /// See [`prove_while`].
    pub fn prove_while(
        &self,
        seed: Seed,
        iterations: Iterations,
        wanted: &dyn Fn() -> bool,
    ) -> Option<Checkpoints> {
        let (key, mut block) = (seed.key(), seed.0);
        let mut checkpoints = Checkpoints::default();
        for checkpoint in &mut checkpoints.0 {
            if !wanted() {
                return None;
            }
            // SAFETY: a `Kernel` exists only once its CPU features have been detected.
            block = unsafe { (self.chain)(&key, block, iterations.get() / 8) };
            *checkpoint = block;
        }
        Some(checkpoints)
    }

    /// See [`verify`].
    pub fn verify(
        &self,
        seed: Seed,
        iterations: Iterations,
        checkpoints: &Checkpoints,
    ) -> Result<(), WrongCheckpoint> {
        let (mut starts, mut ends) = (checkpoints.0, checkpoints.0);
        starts.rotate_right(1);
        starts[0] = seed.0;
        // SAFETY: as in `prove_while`.
        unsafe { (self.meet)(&seed.key(), &mut starts, &mut ends, iterations.get() / 16) };
        let wrong = starts.iter().zip(&ends).position(|(forward, backward)| forward != backward);
        wrong.map_or(Ok(()), |index| Err(WrongCheckpoint(index)))
    }
}

/// Evaluates one slot.
pub fn prove(seed: Seed, iterations: Iterations) -> Checkpoints {
    prove_while(seed, iterations, &|| true).expect("the slot is always wanted; qed")
}

/// Evaluates one slot, giving up at the first checkpoint where it is no longer `wanted`.
pub fn prove_while(
    seed: Seed,
    iterations: Iterations,
    wanted: &dyn Fn() -> bool,
) -> Option<Checkpoints> {
    Kernel::best().prove_while(seed, iterations, wanted)
}

/// Checks one slot's proof.
pub fn verify(
    seed: Seed,
    iterations: Iterations,
    checkpoints: &Checkpoints,
) -> Result<(), WrongCheckpoint> {
    Kernel::best().verify(seed, iterations, checkpoints)
}
