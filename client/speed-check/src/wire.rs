//! What a watcher and the program say to each other, in turn. Numbers are little-endian.
//!
//! 1. The watcher sends an [`Opening`]. The program starts its threads, and sends a [`Greeting`].
//! 2. The watcher sends a [`Challenge`], and starts its clock.
//! 3. The program sends the SHA-256 of its answer, which stops the clock, and then the answer:
//!    [`SAMPLES`] entries of its two pads, and the hash at the end of each piece of each chain.

use tenure_hash::{sha256, Hash};

pub const MAGIC: [u8; 4] = *b"TSC1";
/// Two from memory, and then two from the disk.
pub const SAMPLES: usize = 4;
/// The most of all chains together.
pub const MAX_PIECES: u32 = 256 * 1024;
/// The most in one piece.
pub const MAX_HASHES: u32 = 128 * 1024;
const PAD_ENTRIES: u32 = 8_192;

/// A pad's entry, from the seed, or a chain's start, from the nonce.
pub fn numbered(seed: &Hash, number: u32) -> Hash {
    sha256(&[seed, &number.to_le_bytes()])
}

fn number_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(std::array::from_fn(|byte| bytes[at + byte]))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Opening {
    /// What the pads are filled from.
    pub seed: Hash,
    /// The number of the first chain.
    pub first: u32,
    pub chains: u32,
    /// In each chain.
    pub pieces: u32,
}

impl Opening {
    pub fn to_bytes(self) -> Vec<u8> {
        let numbers = [self.first, self.chains, self.pieces].map(u32::to_le_bytes);
        [&self.seed, numbers.as_flattened()].concat()
    }

    pub fn from_bytes(bytes: &[u8; 44]) -> Option<Self> {
        let [first, chains, pieces] = [32, 36, 40].map(|at| number_at(bytes, at));
        let fits = (1..=MAX_PIECES).contains(&chains.checked_mul(pieces)?);
        let opening = Self { seed: *bytes.first_chunk()?, first, chains, pieces };
        first.checked_add(chains).filter(|_| fits).map(|_| opening)
    }
}

/// A file of 256 KiB, which stays from one check to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pad {
    /// There is no room for it, so its samples are zeros.
    Absent = 0,
    Written = 1,
    Kept = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Greeting {
    /// How many it will run. A deployment's containers may have less than the whole lease.
    pub chains: u32,
    /// In memory, and on the disk.
    pub pads: [Pad; 2],
}

impl Greeting {
    pub const BYTES: usize = 10;

    pub fn to_bytes(self) -> Vec<u8> {
        [&MAGIC[..], &self.chains.to_le_bytes(), &self.pads.map(|pad| pad as u8)].concat()
    }

    pub fn from_bytes(bytes: &[u8; Self::BYTES]) -> Option<Self> {
        let pad =
            |at: usize| [Pad::Absent, Pad::Written, Pad::Kept].get(bytes[at] as usize).copied();
        let greeting = Self { chains: number_at(bytes, 4), pads: [pad(8)?, pad(9)?] };
        bytes.starts_with(&MAGIC).then_some(greeting)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Challenge {
    pub nonce: Hash,
    /// In each piece.
    pub hashes: u32,
}

impl Challenge {
    pub const BYTES: usize = 36;

    pub fn to_bytes(self) -> Vec<u8> {
        [&self.nonce[..], &self.hashes.to_le_bytes()].concat()
    }

    /// Which of its pad's entries a sample is.
    pub fn entry(&self, sample: usize) -> u32 {
        number_at(&self.nonce, 2 * sample) % PAD_ENTRIES
    }
}
