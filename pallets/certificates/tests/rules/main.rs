//! The certificates pallet, in a runtime of its own.

mod challenges;
mod keeping;
mod mock;
mod params;
mod registration;
mod surprises;
mod worker;
