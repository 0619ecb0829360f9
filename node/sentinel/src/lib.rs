//! Third parties that keep providers honest.
//!
//! A [`Sentinel`] probes running leases, and its reports decide what becomes of weak intervals.
//! A [`fisher`] challenges samples of claims, for a share of the stake of any that is false.

pub mod fisher;
pub mod probe;
pub mod resolve;
mod sentinel;

pub use sentinel::Sentinel;
pub use tenure_address as address;

/// The keystore type of a sentinel's sr25519 key, which is also its account.
pub const KEY_TYPE: sp_core::crypto::KeyTypeId = sp_core::crypto::KeyTypeId(*b"sent");
