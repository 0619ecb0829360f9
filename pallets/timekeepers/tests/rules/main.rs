//! The timekeepers pallet, in a runtime of its own.

mod mock;
mod quorums;
mod sets;
