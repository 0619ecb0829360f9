//! The earnings pallet, in a runtime of its own.

mod collecting;
mod credits;
mod mock;
mod pools;
