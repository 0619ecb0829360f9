//! The clock pallet, in a runtime of its own.

mod authors;
mod history;
mod injection;
mod mock;
mod slots;
