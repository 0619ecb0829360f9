//! What the pallets share, in a runtime of its own.

mod agenda;
mod holds;
mod mock;
