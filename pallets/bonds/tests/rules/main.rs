//! The bonds pallet, in a runtime of its own.

mod losses;
mod mock;
mod params;
mod posting;
