//! Trials that a seed repeats exactly. A broken invariant is a panic.

pub mod fuzz;
pub mod simulation;

use sp_core::{ed25519, Pair};
use tenure_client::{Key, Scheme};

/// The ed25519 key whose seed is this byte, 32 times.
fn key(byte: u8) -> Key {
    let key = Key::from_secret(&hex::encode([byte; 32]), Scheme::Ed25519);
    key.expect("any seed is a key").unlocked(ed25519::Pair::from_seed(&[byte; 32]))
}

fn sign(key: &Key, message: &[u8]) -> [u8; 64] {
    key.sign(message).expect("the key is unlocked")
}

fn zeroes<T: codec::Decode>() -> T {
    T::decode(&mut sp_runtime::traits::TrailingZeroInput::zeroes()).expect("zeroes decode")
}
