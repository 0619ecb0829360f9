//! Mutations of valid input, for everything that a stranger's bytes reach. It has no coverage
//! feedback: starting from valid input is what gets it past the first checks.

mod deployments;
mod samples;
mod targets;
mod timed;

pub use targets::TARGETS;

use codec::{DecodeAll, Encode};
use rand::{rngs::StdRng, seq::SliceRandom, Rng, SeedableRng};
use std::panic::{catch_unwind, resume_unwind, AssertUnwindSafe};

/// Handles one input as the product would, and says whether it decoded.
type Handler = Box<dyn FnMut(&[u8]) -> bool>;
type Prepared = (Vec<Vec<u8>>, Handler);

pub struct Target {
    pub name: &'static str,
    /// Makes the valid inputs and the handler.
    prepare: fn() -> Prepared,
}

/// Handles whatever decodes as a `T`, which must have no second encoding.
fn decoded<T: DecodeAll + Encode>(
    corpus: Vec<Vec<u8>>,
    mut handle: impl FnMut(T) + 'static,
) -> Prepared {
    let handler = move |bytes: &[u8]| {
        let value = T::decode_all(&mut &*bytes).inspect(|value| assert_eq!(value.encode(), bytes));
        value.map(&mut handle).is_ok()
    };
    (corpus, Box::new(handler))
}

/// Extremes of integers, and SCALE's prefixes for a vast length.
const EDGES: [&[u8]; 6] = [
    &[0; 8],
    &[0xff; 8],
    &[0xff; 4],
    &[0xff, 0xff, 0xff, 0x7f],
    &[0xfe, 0xff, 0xff, 0xff],
    &[0x03, 0xff, 0xff, 0xff, 0xff],
];

fn mutate(bytes: &mut Vec<u8>, other: &[u8], rng: &mut StdRng) {
    let at = rng.gen_range(0..=bytes.len());
    let piece = |rng: &mut StdRng| {
        let from = rng.gen_range(0..=other.len());
        &other[from..other.len().min(from + rng.gen_range(1..64))]
    };
    let (removed, inserted) = match rng.gen_range(0..10) {
        0..=3 => (1, vec![bytes.get(at).unwrap_or(&0) ^ (1 << rng.gen_range(0..8))]),
        4 => (1, vec![rng.gen()]),
        5 | 6 => EDGES.choose(rng).map(|edge| (edge.len(), edge.to_vec())).unwrap_or_default(),
        7 => Some(piece(rng)).map(|piece| (piece.len(), piece.to_vec())).unwrap_or_default(),
        8 => (0, piece(rng).to_vec()),
        _ => (if rng.gen() { usize::MAX } else { rng.gen_range(1..40) }, Vec::new()),
    };
    bytes.splice(at..bytes.len().min(at.saturating_add(removed)), inserted);
}

impl Target {
    /// Tries this many inputs, and returns how many decoded. A panic prints its input.
    pub fn run(&self, seed: u64, inputs: u32) -> u32 {
        let ((corpus, mut handle), rng) = ((self.prepare)(), &mut StdRng::seed_from_u64(seed));
        assert!(corpus.iter().all(|valid| handle(valid)), "{}: a sample is not valid", self.name);
        let mut trial = || {
            let [first, second] = [(); 2].map(|()| &corpus[rng.gen_range(0..corpus.len())]);
            let mut input = first.clone();
            (0..rng.gen_range(1..4)).for_each(|_| mutate(&mut input, second, rng));
            catch_unwind(AssertUnwindSafe(|| handle(&input))).unwrap_or_else(|panic| {
                eprintln!("{} failed on {}", self.name, hex::encode(&input));
                resume_unwind(panic)
            })
        };
        (0..inputs).map(|_| u32::from(trial())).sum()
    }
}
