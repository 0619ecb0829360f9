//! The governance pallet, in a runtime of its own.

mod enact;
mod mock;
